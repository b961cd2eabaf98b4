//! The `WWW-Authenticate` header, by which a registry says how to log in.

use crate::base::url::split_off;

/// The way in which a registry asks for a login.
#[derive(Debug, PartialEq)]
pub(super) enum Challenge {
    Basic,
    Bearer(TokenService),
}

/// Where a registry sends its clients for a token, and for which scopes.
#[derive(Debug, Default, PartialEq)]
pub(super) struct TokenService {
    /// Its URL.
    pub realm: String,
    pub service: String,
    /// Separated by spaces.
    pub scopes: String,
}

impl Challenge {
    /// Prefers a token, which needs no login for a public image. One header may hold several challenges.
    pub fn best<'a>(headers: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut offers_basic = false;
        let mut bearer = TokenService::default();
        let mut scheme = String::new();
        // An item is `SCHEME`, `SCHEME NAME=VALUE`, or `NAME=VALUE` for the scheme before it.
        for item in headers.flat_map(split_items) {
            let (before, value) = split_off(&item, '=');
            let mut words = before.split_whitespace().map(str::to_ascii_lowercase);
            let name = if value.is_some() { words.next_back() } else { None };
            scheme = words.next().unwrap_or(scheme);
            let value = value.unwrap_or_default().trim().to_owned();
            match (scheme.as_str(), name.as_deref()) {
                ("basic", _) => offers_basic = true,
                ("bearer", Some("realm")) => bearer.realm = value,
                ("bearer", Some("service")) => bearer.service = value,
                ("bearer", Some("scope")) => bearer.scopes = value,
                _ => {}
            }
        }
        if !bearer.realm.is_empty() {
            Some(Self::Bearer(bearer))
        } else if offers_basic {
            Some(Self::Basic)
        } else {
            None
        }
    }
}

/// Splits at the commas outside quotes, and takes the quotes off.
fn split_items(header: &str) -> Vec<String> {
    let (mut items, mut item, mut quoted) = (Vec::new(), String::new(), false);
    let mut chars = header.chars();
    while let Some(c) = chars.next() {
        match c {
            '"' => quoted = !quoted,
            '\\' if quoted => item.extend(chars.next()),
            ',' if !quoted => items.push(std::mem::take(&mut item)),
            _ => item.push(c),
        }
    }
    items.push(item);
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_preferred() {
        let header = r#"Basic realm="x", BEARER Realm="https://a/t?b=c", service = s,scope="r:\"a\":pull,push""#;
        let (realm, service, scopes) = ("https://a/t?b=c".into(), "s".into(), r#"r:"a":pull,push"#.into());
        let expected = Challenge::Bearer(TokenService { realm, service, scopes });
        assert_eq!(Challenge::best([header].into_iter()), Some(expected));
        assert_eq!(Challenge::best(["Negotiate", "Basic"].into_iter()), Some(Challenge::Basic));
        assert_eq!(Challenge::best(["", "Bearer", "=\"\\"].into_iter()), None);
    }
}
