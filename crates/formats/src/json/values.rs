//! The small values of the JSON formats.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Unexpected, Visitor};
use serde_json::value::RawValue;
use steinerpack_model::{Cost, limits};

use crate::input::notes::Notes;
use crate::vertex_ref::VertexRef;

/// A struct that must be written as an object; serde alone would also take a list of its fields.
pub struct Object<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ObjectVisitor(PhantomData))
    }
}

struct ObjectVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ObjectVisitor<T> {
    type Value = Object<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Object<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map)).map(Object)
    }
}

/// A whole number, also if written as `3.0`.
struct Whole(i64);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_i64(WholeVisitor).map(Self)
    }
}

struct WholeVisitor;

impl Visitor<'_> for WholeVisitor {
    type Value = i64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number")
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<i64, E> {
        Ok(number)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<i64, E> {
        number.try_into().map_err(|_| E::custom("the number is too large"))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<i64, E> {
        // Beyond 2^53 the digits that were written are already lost.
        if number.abs() >= 2f64.powi(53) {
            return Err(E::custom("the number is too large"));
        }
        if number.fract() != 0.0 {
            return Err(E::invalid_value(Unexpected::Float(number), &self));
        }
        Ok(number as i64)
    }
}

/// A whole number within limits.
#[derive(Clone, Copy)]
pub struct Within<const LOW: u32, const HIGH: u32>(pub u32);

pub type Capacity = Within<0, { limits::CAPACITY }>;

impl<'de, const LOW: u32, const HIGH: u32> Deserialize<'de> for Within<LOW, HIGH> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Whole(number) = Whole::deserialize(deserializer)?;
        let within = u32::try_from(number).ok().filter(|number| (LOW..=HIGH).contains(number));
        within
            .map(Self)
            .ok_or_else(|| Error::custom(format!("must be between {LOW} and {HIGH}, not {number}")))
    }
}

/// The cost of one edge.
#[derive(Clone, Copy)]
pub struct EdgeCost {
    pub cost: Cost,
    is_rounded: bool,
}

impl EdgeCost {
    /// What an edge costs where nothing is said.
    pub fn or_unit(cost: Option<Self>) -> Cost {
        cost.map_or(Cost::whole(1), |given| given.cost)
    }

    pub fn note_rounding(cost: Option<Self>, path: fmt::Arguments<'_>, notes: &mut Notes) {
        if cost.is_some_and(|cost| cost.is_rounded) {
            notes.rounded_cost(path);
        }
    }
}

impl<'de> Deserialize<'de> for EdgeCost {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = Box::<RawValue>::deserialize(deserializer)?;
        match Cost::parse_rounded(written.get()).map_err(Error::custom)? {
            (cost, is_rounded) if cost <= Cost::whole(limits::COST) => {
                Ok(Self { cost, is_rounded })
            }
            _ => Err(Error::custom(format!("a cost is at most {}", limits::COST))),
        }
    }
}

/// The name of a net: a string, or an integer taken as its digits.
pub struct Name<'a>(pub Cow<'a, str>);

impl<'de: 'a, 'a> Deserialize<'de> for Name<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let expected = "a string or an integer";
        match deserializer.deserialize_any(VertexRefVisitor(expected))? {
            VertexRef::Text(text) => Ok(Self(text)),
            VertexRef::Number(number) => Ok(Self(number.to_string().into())),
            VertexRef::Point { .. } => Err(Error::invalid_type(Unexpected::Seq, &expected)),
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for VertexRef<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer
            .deserialize_any(VertexRefVisitor("a point [x, y] or [x, y, z], or a vertex name"))
    }
}

struct VertexRefVisitor(&'static str);

impl<'de> Visitor<'de> for VertexRefVisitor {
    type Value = VertexRef<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<VertexRef<'de>, E> {
        Ok(VertexRef::Number(number))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<VertexRef<'de>, E> {
        WholeVisitor.visit_u64(number).map(VertexRef::Number)
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<VertexRef<'de>, E> {
        WholeVisitor.visit_f64(number).map(VertexRef::Number)
    }

    fn visit_borrowed_str<E: Error>(self, text: &'de str) -> Result<VertexRef<'de>, E> {
        Ok(VertexRef::Text(text.into()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<VertexRef<'de>, E> {
        Ok(VertexRef::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<VertexRef<'de>, A::Error> {
        let (mut coordinates, mut count) = ([0; 3], 0);
        while let Some(Whole(number)) = list.next_element()? {
            if let Some(coordinate) = coordinates.get_mut(count) {
                *coordinate = number;
            }
            count += 1;
        }
        let [x, y, z] = coordinates;
        match count {
            2 | 3 => Ok(VertexRef::Point { x, y, layer: (count == 3).then_some(z) }),
            _ => Err(Error::invalid_length(count, &self)),
        }
    }
}
