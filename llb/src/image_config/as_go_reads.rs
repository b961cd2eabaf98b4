//! An image config as Go's `encoding/json` reads it, which is more lenient than serde.
//!
//! Keys match without case, a repeated key is applied again, and `null` empties a list or a map but leaves all else as
//! it is. So `{"user":"a","User":null}` has the user `a`. Whatever serde would drop here, BuildKit still obeys.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Result, Value};

/// The kind of Go value that a piece of JSON is read into.
enum GoType {
    Text,
    /// A number or a boolean.
    Scalar,
    /// A pointer to a time.
    Time,
    Struct(&'static [(&'static str, GoType)]),
    Pointer(&'static GoType),
    List(&'static GoType),
    Map(&'static GoType),
}

const TEXTS: GoType = GoType::List(&GoType::Text);
const SET: GoType = GoType::Map(&GoType::Struct(&[]));

const IMAGE: GoType = GoType::Struct(&[
    ("created", GoType::Time),
    ("author", GoType::Text),
    ("architecture", GoType::Text),
    ("os", GoType::Text),
    ("os.version", GoType::Text),
    ("os.features", TEXTS),
    ("variant", GoType::Text),
    ("rootfs", GoType::Struct(&[("type", GoType::Text), ("diff_ids", TEXTS)])),
    ("history", GoType::List(&HISTORY)),
    ("config", CONTAINER),
]);

const HISTORY: GoType = GoType::Struct(&[
    ("created", GoType::Time),
    ("created_by", GoType::Text),
    ("author", GoType::Text),
    ("comment", GoType::Text),
    ("empty_layer", GoType::Scalar),
]);

const CONTAINER: GoType = GoType::Struct(&[
    ("User", GoType::Text),
    ("ExposedPorts", SET),
    ("Env", TEXTS),
    ("Entrypoint", TEXTS),
    ("Cmd", TEXTS),
    ("Volumes", SET),
    ("WorkingDir", GoType::Text),
    ("Labels", GoType::Map(&GoType::Text)),
    ("StopSignal", GoType::Text),
    ("ArgsEscaped", GoType::Scalar),
    ("Healthcheck", GoType::Pointer(&HEALTHCHECK)),
    ("OnBuild", TEXTS),
    ("Shell", TEXTS),
]);

const HEALTHCHECK: GoType = GoType::Struct(&[
    ("Test", TEXTS),
    ("Interval", GoType::Scalar),
    ("Timeout", GoType::Scalar),
    ("StartPeriod", GoType::Scalar),
    ("StartInterval", GoType::Scalar),
    ("Retries", GoType::Scalar),
]);

/// The same config with the usual keys, each once, and without `null` and unknown fields.
pub fn normalized(json: &[u8]) -> Result<Value> {
    read_fresh(serde_json::from_str(&String::from_utf8_lossy(json))?, &IMAGE)
}

/// For an element of a list or a map, which starts as Go's zero value.
fn read_fresh(json: &RawValue, kind: &GoType) -> Result<Value> {
    let zero = if matches!(kind, GoType::Text) { Value::from("") } else { Value::Object(Map::new()) };
    Ok(read(json, kind, None)?.unwrap_or(zero))
}

/// What a place that holds `before` holds afterwards. `None` is Go's zero value.
fn read(json: &RawValue, kind: &GoType, before: Option<Value>) -> Result<Option<Value>> {
    let json_text = json.get();
    if json_text == "null" {
        return Ok(if matches!(kind, GoType::Text | GoType::Scalar | GoType::Struct(_)) { before } else { None });
    }
    let members_before = |before| if let Some(Value::Object(members)) = before { members } else { Map::new() };
    Ok(Some(match kind {
        GoType::Text | GoType::Scalar => serde_json::from_str(json_text)?,
        GoType::Time => shortest_time(&serde_json::from_str::<String>(json_text)?).into(),
        GoType::Pointer(inner) => return read(json, inner, before),
        GoType::List(element) => {
            let items: Vec<&RawValue> = serde_json::from_str(json_text)?;
            items.into_iter().map(|item| read_fresh(item, element)).collect::<Result<_>>()?
        }
        GoType::Map(element) => {
            let mut members = members_before(before);
            for (key, value) in serde_json::from_str::<Members<'_>>(json_text)?.0 {
                members.insert(key, read_fresh(value, element)?);
            }
            members.into()
        }
        GoType::Struct(fields) => {
            let mut members = members_before(before);
            for (key, value) in serde_json::from_str::<Members<'_>>(json_text)?.0 {
                // Go folds case as Unicode does, where the long s and the Kelvin sign are letters of ASCII.
                let key = key.replace('\u{17f}', "s").replace('\u{212a}', "k");
                let Some((name, kind)) = fields.iter().find(|(name, _)| name.eq_ignore_ascii_case(&key)) else {
                    continue;
                };
                if let Some(value) = read(value, kind, members.remove(*name))? {
                    members.insert((*name).into(), value);
                }
            }
            members.into()
        }
    }))
}

/// Go writes a time again without the zeros that end its fraction, and with `Z` for no offset.
fn shortest_time(time: &str) -> String {
    let Some((seconds, rest)) = time.split_at_checked("2006-01-02T15:04:05".len()) else { return time.into() };
    let zone = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
    let digits = rest[..rest.len() - zone.len()].trim_start_matches(['.', ',']);
    let fraction = digits[..digits.len().min(9)].trim_end_matches('0');
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{seconds}{point}{fraction}{}", if matches!(zone, "+00:00" | "-00:00") { "Z" } else { zone })
}

/// The members of a JSON object in their order, also those that repeat a key.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn keys_nulls_and_repeats() {
        for (given, expected) in [
            (r#"{"user":"u","ENV":["A=1",null]}"#, json!({ "User": "u", "Env": ["A=1", ""] })),
            (r#"{"Uſer":"u","Wor\u212aingDir":"/w"}"#, json!({ "User": "u", "WorkingDir": "/w" })),
            (
                r#"{"Volumes":{"/a":null},"Labels":{"l":null}}"#,
                json!({ "Volumes": { "/a": {} }, "Labels": { "l": "" } }),
            ),
            (r#"{"User":"a","user":"b","USER":null,"Cmd":["c"],"cmd":null}"#, json!({ "User": "b" })),
            (r#"{"Labels":{"a":"1"},"labels":{"A":"2"}}"#, json!({ "Labels": { "a": "1", "A": "2" } })),
            (
                r#"{"healthcheck":{"retries":2},"Healthcheck":{"test":["NONE"]}}"#,
                json!({ "Healthcheck": { "Retries": 2, "Test": ["NONE"] } }),
            ),
        ] {
            assert_eq!(
                normalized(format!(r#"{{"Config":{given}}}"#).as_bytes()).unwrap(),
                json!({ "config": expected })
            );
        }
    }

    #[test]
    fn times_are_written_as_go_writes_them() {
        for (given, written) in
            [(".500+00:00", ".5Z"), (".000Z", "Z"), (".1234567891-01:30", ".123456789-01:30"), ("Z", "Z")]
        {
            assert_eq!(shortest_time(&format!("2020-01-02T03:04:50{given}")), format!("2020-01-02T03:04:50{written}"));
        }
    }
}
