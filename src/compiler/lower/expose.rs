//! `EXPOSE`.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use buildkit_llb::image_config::SetMember;

use super::stage::StageBuilder;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::lint::rules::{expose_invalid_format, expose_proto_casing};
use crate::syntax::expand::Syntax;

impl StageBuilder<'_, '_> {
    pub fn expose(&mut self, words: &[String]) -> Result<()> {
        let syntax = Syntax::word(self.step.instruction.escape.unwrap_or('\\'));
        let mut ports = Vec::new();
        for word in words {
            for spec in syntax.words(word, &|name| self.now.env.get(name), &self.shared.budget)? {
                ports.extend(self.ports(&spec)?);
            }
        }
        self.record(format!("EXPOSE [{}]", ports.join(" ")))?;
        self.now.image.config.exposed_ports.extend(ports.into_iter().map(|port| (port, SetMember {})));
        Ok(())
    }

    /// `[[ADDRESS:]HOST-PORTS:]PORTS[/PROTOCOL]`, of which only the end has an effect.
    fn ports(&mut self, spec: &str) -> Result<Vec<String>> {
        let invalid = |reason: &str| Diagnostic::invalid(format!("`{spec}` is not a port: {reason}")).marking(spec);
        let (host, container) = spec.rsplit_once(':').unwrap_or(("", spec));
        let (numbers, protocol) = container.split_once('/').unwrap_or((container, ""));
        let lower = if protocol.is_empty() { "tcp".into() } else { protocol.to_lowercase() };
        if !matches!(lower.as_str(), "tcp" | "udp" | "sctp") {
            return Err(invalid("the protocol is tcp, udp or sctp"));
        }
        self.warn(
            expose_proto_casing::check(spec, protocol).into_iter().chain(expose_invalid_format::check(spec, host)),
        );
        let numbers = range(numbers).ok_or_else(|| invalid("write a number up to 65535, or a range such as 80-90"))?;
        if !fits(host, &numbers) {
            return Err(invalid("the address or the ports of the host are malformed"));
        }
        self.shared.budget.spend_text(128 * numbers.len())?;
        Ok(numbers.map(|number| format!("{number}/{lower}")).collect())
    }
}

fn range(text: &str) -> Option<RangeInclusive<u16>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.parse().ok()?..=last.parse().ok()?).filter(|range| !range.is_empty())
}

fn fits(host: &str, container: &RangeInclusive<u16>) -> bool {
    let (address, ports) = host.rsplit_once(':').unwrap_or(("", host));
    let address = address.strip_prefix('[').and_then(|address| address.strip_suffix(']')).unwrap_or(address);
    let ports_fit = || range(ports).is_some_and(|ports| container.len() == 1 || ports.len() == container.len());
    (address.is_empty() || address.parse::<IpAddr>().is_ok()) && (ports.is_empty() || ports_fit())
}
