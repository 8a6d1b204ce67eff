//! Reads a struct of settings through serde, with errors that name the file, the line and the key.

use crate::Error;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::range::Range;
use serde::de::value::{MapDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};

/// A struct takes the keys that are its fields, and ignores the others.
pub fn deserialize<T: DeserializeOwned>(entry: &Entry) -> Result<T> {
    T::deserialize(entry).map_err(|fault| fault.placed(entry))
}

/// An error inside serde, whose own messages lack the file and the key.
#[derive(Debug, thiserror::Error)]
pub enum SerdeError {
    #[error(transparent)]
    Placed(#[from] Error),
    #[error("{0}")]
    Loose(String),
}

impl SerdeError {
    fn placed(self, entry: &Entry) -> Error {
        match self {
            Self::Placed(error) => error,
            Self::Loose(why) => entry.error(why),
        }
    }
}

impl de::Error for SerdeError {
    fn custom<T: std::fmt::Display>(why: T) -> Self {
        Self::Loose(why.to_string())
    }
}

type Visited<T> = std::result::Result<T, SerdeError>;

impl<'de> IntoDeserializer<'de, SerdeError> for &Entry<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for &Entry<'_> {
    type Error = SerdeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Visited<V::Value> {
        let visited: Visited<_> = match *self.value() {
            Value::Bool(value) => visitor.visit_bool(value),
            Value::Number(value) if value.fract() == 0.0 => visitor.visit_i64(value as i64),
            Value::Number(value) => visitor.visit_f64(value),
            Value::Text(ref text) => visitor.visit_str(text),
            _ => return Err(self.expected("a single value").into()),
        };
        visited.map_err(|fault| fault.placed(self).into())
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Visited<V::Value> {
        visitor.visit_f64(self.number(Range::ANY)?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Visited<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &str,
        variants: &[&str],
        visitor: V,
    ) -> Visited<V::Value> {
        let options: Vec<_> = variants.iter().map(|&word| (word, word)).collect();
        visitor.visit_enum(StrDeserializer::new(self.choice(&options)?))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        fields: &[&str],
        visitor: V,
    ) -> Visited<V::Value> {
        let section = self.open_section()?;
        visitor.visit_map(MapDeserializer::new(section.members().filter(|m| fields.contains(&m.0))))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map identifier ignored_any
    }
}
