//! The options that hold for every `RUN`: its network, its host names and its limits.

use std::net::IpAddr;
use std::str::FromStr;

use buildkit_llb::pb;

use super::Options;
use crate::base::diagnostic::Result;
use crate::compiler::settings::Sandbox;

impl Options {
    pub(super) fn sandbox(&self) -> Result<Sandbox> {
        let networks = [("sandbox", pb::NetMode::Unset), ("host", pb::NetMode::Host), ("none", pb::NetMode::None)];
        let network = |text: &str| networks.iter().find(|(name, _)| *name == text).map(|(_, mode)| *mode);
        Ok(Sandbox {
            hostname: self.get("hostname").unwrap_or_default().into(),
            extra_hosts: self.list("add-hosts", "a list of HOST=ADDRESS", extra_host)?,
            network: self.read("force-network-mode", "sandbox, host or none", network)?.unwrap_or_default(),
            shm_size: self.read("shm-size", "a number of bytes", |text| text.parse().ok())?.unwrap_or_default(),
            ulimits: self.list("ulimit", "a list of NAME=SOFT[:HARD] with SOFT up to HARD", ulimit)?,
            cgroup_parent: self.get("cgroup-parent").unwrap_or_default().into(),
            resources: Some(self.resources()?).filter(|resources| *resources != pb::LinuxResources::default()),
        })
    }

    fn resources(&self) -> Result<pb::LinuxResources> {
        let is_range = |range: &str| range.splitn(2, '-').all(|number| number.parse::<u32>().is_ok());
        let set =
            |key| self.read(key, "a list such as 0-2,4", |text| text.split(',').all(is_range).then(|| text.to_owned()));
        Ok(pb::LinuxResources {
            memory: self.positive("memory")?,
            memory_swap: if self.get("memswap") == Some("-1") { -1 } else { self.positive("memswap")? },
            cpu_shares: self.positive("cpushares")?,
            cpu_period: self.positive("cpuperiod")?,
            cpu_quota: self.positive("cpuquota")?,
            cpuset_cpus: set("cpusetcpus")?.unwrap_or_default(),
            cpuset_mems: set("cpusetmems")?.unwrap_or_default(),
        })
    }

    fn positive<T: FromStr + Default + PartialOrd>(&self, key: &str) -> Result<T> {
        let number =
            self.read(key, "a number above 0", |text| text.parse().ok().filter(|number| *number > T::default()));
        Ok(number?.unwrap_or_default())
    }
}

fn extra_host(text: &str) -> Option<pb::HostIp> {
    let (host, address) = text.split_once('=')?;
    Some(pb::HostIp { host: host.to_lowercase(), ip: address.parse::<IpAddr>().ok()?.to_canonical().to_string() })
}

fn ulimit(text: &str) -> Option<pb::Ulimit> {
    const NAMES: &str =
        "core cpu data fsize locks memlock msgqueue nice nofile nproc rss rtprio rttime sigpending stack";
    const UNLIMITED: i64 = -1;
    let (name, limits) = text.split_once('=').filter(|(name, _)| NAMES.split(' ').any(|known| known == *name))?;
    let (soft, hard) = limits.split_once(':').unwrap_or((limits, limits));
    let (soft, hard): (i64, i64) = (soft.parse().ok()?, hard.parse().ok()?);
    if hard != UNLIMITED && (soft == UNLIMITED || soft > hard) {
        return None;
    }
    Some(pb::Ulimit { name: name.into(), soft, hard })
}

#[cfg(test)]
mod tests {
    use super::super::tests::options;
    use super::*;

    #[test]
    fn the_sandbox_is_read() {
        let given = [
            ("add-hosts", "A=::ffff:1.2.3.4,b=::1"),
            ("ulimit", "nofile=1:2"),
            ("memswap", "-1"),
            ("cpusetcpus", "0-1,3"),
        ];
        let sandbox = options(&given).sandbox().unwrap();
        assert_eq!(sandbox.extra_hosts[0], pb::HostIp { host: "a".into(), ip: "1.2.3.4".into() });
        assert_eq!(sandbox.ulimits, [pb::Ulimit { name: "nofile".into(), soft: 1, hard: 2 }]);
        assert_eq!(
            sandbox.resources,
            Some(pb::LinuxResources { memory_swap: -1, cpuset_cpus: "0-1,3".into(), ..Default::default() })
        );
    }

    #[test]
    fn a_bad_value_names_its_option() {
        for (key, value) in [
            ("add-hosts", "a"),
            ("ulimit", "nofile=2:1"),
            ("memory", "0"),
            ("force-network-mode", "x"),
            ("cpusetmems", "a"),
        ] {
            let error = options(&[(key, value)]).sandbox().unwrap_err();
            assert!(error.message.starts_with(&format!("the option {key}={value} is not")), "{}", error.message);
        }
    }
}
