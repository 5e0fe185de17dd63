//! Any document as JSON. `serde_json::Value` would sort the keys, whose order is the author's.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

/// The JSON text of whatever is deserialised.
pub struct InOrder(pub String);

impl<'de> Deserialize<'de> for InOrder {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Writer).map(Self)
    }
}

struct Writer;

macro_rules! scalars {
    ($($visit:ident: $type:ty),+) => {
        $(fn $visit<E: Error>(self, value: $type) -> Result<String, E> {
            Ok(Value::from(value).to_string())
        })+
    };
}

impl<'de> Visitor<'de> for Writer {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value that JSON can hold")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E: Error>(self) -> Result<String, E> {
        Ok("null".into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<String, A::Error> {
        let mut items = Vec::new();
        while let Some(InOrder(item)) = list.next_element()? {
            items.push(item);
        }
        Ok(format!("[{}]", items.join(",")))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<String, A::Error> {
        let mut entries = Vec::new();
        while let Some((key, InOrder(value))) = map.next_entry::<String, _>()? {
            entries.push(format!("{}:{value}", Value::from(key)));
        }
        Ok(format!("{{{}}}", entries.join(",")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn yaml_becomes_the_same_json_with_its_keys_in_order() {
        let InOrder(json) =
            serde_saphyr::from_str("z: [1, -2.5, null]\n\"200\": {a: 'é\"'}").unwrap();
        assert_eq!(json, r#"{"z":[1,-2.5,null],"200":{"a":"é\""}}"#);
        let yaml = include_str!("../../openapi.yaml");
        let InOrder(json) = serde_saphyr::from_str(yaml).unwrap();
        assert_eq!(json.parse::<Value>().unwrap(), serde_saphyr::from_str::<Value>(yaml).unwrap());
    }
}
