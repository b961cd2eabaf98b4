//! `EXPOSE`.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use buildkit_llb::image_config::SetMember;

use super::state::StageState;
use super::step::CurrentStep;
use super::words::WordExpander;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::Span;
use crate::compiler::lint::rules::{expose_invalid_format, expose_proto_casing};
use crate::syntax::Word;

pub fn lower(written: &[Word], step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let ports = read(written, &mut step.words)?;
    step.record(state, format!("EXPOSE [{}]", ports.join(" ")))?;
    state.image.config.exposed_ports.extend(ports.into_iter().map(|port| (port, SetMember {})));
    Ok(())
}

/// Each as `80/tcp`.
pub fn read(written: &[Word], words: &mut WordExpander<'_>) -> Result<Vec<String>> {
    let mut all = Vec::new();
    for word in written {
        for spec in words.expand_to_words(word)? {
            all.extend(spec.judge(|text| ports(text, spec.span, words))?.unwrap_or_default());
        }
    }
    Ok(all)
}

/// `[[ADDRESS:]HOST-PORTS:]PORTS[/PROTOCOL]`, of which only the end has an effect.
fn ports(spec: &str, span: Span, words: &mut WordExpander<'_>) -> Result<Vec<String>> {
    let invalid = |reason: &str| Diagnostic::invalid(format!("`{spec}` is not a port: {reason}"));
    let (host, container) = spec.rsplit_once(':').unwrap_or(("", spec));
    let (numbers, protocol) = container.split_once('/').unwrap_or((container, ""));
    let lower = if protocol.is_empty() { "tcp".into() } else { protocol.to_lowercase() };
    if !matches!(lower.as_str(), "tcp" | "udp" | "sctp") {
        return Err(invalid("the protocol is tcp, udp or sctp"));
    }
    words.warn(expose_proto_casing::check(spec, protocol, span));
    words.warn(expose_invalid_format::check(spec, host, span));
    let numbers = range(numbers).ok_or_else(|| invalid("write a number up to 65535, or a range such as 80-90"))?;
    if !fits(host, &numbers) {
        return Err(invalid("the address or the ports of the host are malformed"));
    }
    words.budget().spend_text(128 * numbers.len())?;
    Ok(numbers.map(|number| format!("{number}/{lower}")).collect())
}

fn range(text: &str) -> Option<RangeInclusive<u16>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = first.parse().ok()?..=last.parse().ok()?;
    if range.is_empty() { None } else { Some(range) }
}

fn fits(host: &str, container: &RangeInclusive<u16>) -> bool {
    let (address, ports) = host.rsplit_once(':').unwrap_or(("", host));
    let address = address.strip_prefix('[').and_then(|address| address.strip_suffix(']')).unwrap_or(address);
    if !address.is_empty() && address.parse::<IpAddr>().is_err() {
        return false;
    }
    ports.is_empty() || range(ports).is_some_and(|ports| container.len() == 1 || ports.len() == container.len())
}
