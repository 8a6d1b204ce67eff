//! Turns the table in [`super::fields`] into types, and answers questions about it.

use super::fields::Field;
use crate::case::Problem;
use crate::scheme::fe::pass::Pass;
use crate::simd::{Real, Tiles};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Fixed,
    Saved,
    Scratch,
}

/// A row of the table.
pub struct Info {
    pub name: &'static str,
    pub components: &'static [&'static str],
    pub kind: Kind,
    pub exchanged_after: Option<Pass>,
    pub is_used: fn(&Problem) -> bool,
}

/// What the value of a fixed field is computed from.
pub struct NodeInput<'a> {
    pub problem: &'a Problem,
    pub node: usize,
    pub wall_normal: [f64; 2],
}

impl Field {
    pub fn name(self) -> &'static str {
        self.info().name
    }

    /// The numbers that it has for each row.
    pub const fn width(self) -> usize {
        self.info().components.len()
    }

    pub fn kind(self) -> Kind {
        self.info().kind
    }

    /// Whether it is stored as records, and not as planes.
    #[inline]
    pub fn is_exchanged(self) -> bool {
        self.info().exchanged_after.is_some()
    }
}

/// The fields that a run uses.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FieldSet(u64);

const _: () = assert!(Field::ALL.len() <= u64::BITS as usize);

impl FieldSet {
    pub fn of(problem: &Problem) -> Self {
        let used = Field::ALL.iter().filter(|field| (field.info().is_used)(problem));
        Self(used.map(|&field| 1 << field as u32).sum())
    }

    #[inline(always)]
    pub fn has(self, field: Field) -> bool {
        self.0 >> field as u32 & 1 == 1
    }

    /// In the order of the table.
    pub fn iter(self) -> impl Iterator<Item = Field> + Clone {
        Field::ALL.iter().copied().filter(move |&field| self.has(field))
    }

    pub fn of_kind(self, kind: Kind) -> impl Iterator<Item = Field> + Clone {
        self.iter().filter(move |field| field.kind() == kind)
    }
}

/// A row's components, or zeros if the field is not in use.
#[inline]
pub fn read_row<T: Real, const N: usize>(
    used: FieldSet,
    field: Field,
    tiles: &Tiles<T, N>,
    row: usize,
) -> [T; N] {
    match (used.has(field), field.is_exchanged()) {
        (false, _) => [T::default(); N],
        (true, true) => tiles.records()[row],
        (true, false) => tiles.row(row),
    }
}

/// A field that is not in use is left untouched, so that its pages take no memory.
#[inline]
pub fn write_row<T: Real, const N: usize>(
    used: FieldSet,
    field: Field,
    tiles: &mut Tiles<T, N>,
    row: usize,
    values: [T; N],
) {
    match (used.has(field), field.is_exchanged()) {
        (false, _) => {}
        (true, true) => tiles.records_mut()[row] = values,
        (true, false) => tiles.set_row(row, values),
    }
}

/// Declares `Field`, the arrays `Fixed` and `Arrays`, and their rows `FixedValues` and `NodeState`.
/// Every field is a member of its own, so a pass pays nothing for the table.
macro_rules! fields {
    (@pass) => { None };
    (@pass $pass:ident) => { Some(Pass::$pass) };
    (@info $kind:ident $name:ident [$($part:ident)+] $used:ident $($pass:ident)?) => {
        Info {
            name: stringify!($name),
            components: &[$(stringify!($part)),+],
            kind: Kind::$kind,
            exchanged_after: fields!(@pass $($pass)?),
            is_used: $used,
        }
    };
    (
        fixed {$(
            $(#[$fixed_doc:meta])*
            $fixed:ident [$($fixed_part:ident),+] if $fixed_used:ident = $value:expr;
        )*}
        saved {$(
            $(#[$saved_doc:meta])*
            $saved:ident [$($saved_part:ident),+] if $saved_used:ident
            $(, exchanged after $saved_pass:ident)?;
        )*}
        scratch {$(
            $(#[$scratch_doc:meta])*
            $scratch:ident [$($scratch_part:ident),+] if $scratch_used:ident
            $(, exchanged after $scratch_pass:ident)?;
        )*}
        others {$(
            $(#[$other_doc:meta])*
            $other:ident: $other_type:ty = $empty:expr;
        )*}
    ) => {
        /// A per-node field, under the name of its array.
        #[allow(non_camel_case_types)]
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Field {
            $($fixed,)* $($saved,)* $($scratch,)*
        }

        impl Field {
            pub const ALL: &[Self] = &[$(Self::$fixed,)* $(Self::$saved,)* $(Self::$scratch,)*];

            #[inline]
            pub const fn info(self) -> &'static Info {
                const TABLE: &[Info] = &[
                    $(fields!(@info Fixed $fixed [$($fixed_part)+] $fixed_used),)*
                    $(fields!(@info Saved $saved [$($saved_part)+] $saved_used $($saved_pass)?),)*
                    $(fields!(
                        @info Scratch $scratch [$($scratch_part)+] $scratch_used $($scratch_pass)?
                    ),)*
                ];
                &TABLE[self as usize]
            }
        }

        /// The fields that no pass writes.
        #[derive(Debug)]
        pub struct Fixed<T> {
            pub used: FieldSet,
            $($(#[$fixed_doc])* pub $fixed: Tiles<T, { Field::$fixed.width() }>,)*
        }

        /// One row of [`Fixed`].
        #[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
        pub struct FixedValues<T> {
            $($(pub $fixed_part: T,)+)*
        }

        impl<T: Real> FixedValues<T> {
            pub fn at(used: FieldSet, input: &NodeInput) -> Self {
                $(
                    let value: fn(&NodeInput) -> [f64; Field::$fixed.width()] = $value;
                    let [$($fixed_part),+] = match used.has(Field::$fixed) {
                        true => value(input).map(T::of),
                        false => std::array::from_fn(|_| T::default()),
                    };
                )*
                Self { $($($fixed_part,)+)* }
            }
        }

        impl<T: Real> Fixed<T> {
            pub fn zeros(used: FieldSet, slices: usize) -> Self {
                Self { used, $($fixed: Tiles::zeros(slices),)* }
            }

            /// All the numbers of a field; none if it is not fixed.
            pub fn flat(&self, field: Field) -> &[T] {
                match field {
                    $(Field::$fixed => self.$fixed.flat(),)*
                    _ => &[],
                }
            }

            pub fn flat_mut(&mut self, field: Field) -> &mut [T] {
                match field {
                    $(Field::$fixed => self.$fixed.flat_mut(),)*
                    _ => &mut [],
                }
            }

            pub fn row(&self, row: usize) -> FixedValues<T> {
                $(let [$($fixed_part),+] = read_row(self.used, Field::$fixed, &self.$fixed, row);)*
                FixedValues { $($($fixed_part,)+)* }
            }

            pub fn set_row(&mut self, row: usize, values: &FixedValues<T>) {
                $(
                    let parts = [$(values.$fixed_part),+];
                    write_row(self.used, Field::$fixed, &mut self.$fixed, row, parts);
                )*
            }
        }

        /// All that a run changes. A GPU's buffers hold the same arrays.
        #[derive(Debug, Clone)]
        pub struct Arrays<T: Real> {
            pub used: FieldSet,
            $($(#[$saved_doc])* pub $saved: Tiles<T, { Field::$saved.width() }>,)*
            $($(#[$scratch_doc])* pub $scratch: Tiles<T, { Field::$scratch.width() }>,)*
            $($(#[$other_doc])* pub $other: $other_type,)*
        }

        /// One row of the saved fields.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
        pub struct NodeState<T> {
            $($(pub $saved_part: T,)+)*
        }

        /// The names of the members of [`NodeState`], in the order of its `components_mut`.
        pub const SAVED_COMPONENTS: &[&str] = &[$($(stringify!($saved_part),)+)*];

        impl<T: Copy> NodeState<T> {
            pub fn components_mut(&mut self) -> [&mut T; SAVED_COMPONENTS.len()] {
                [$($(&mut self.$saved_part,)+)*]
            }

            pub fn map<U>(self, convert: impl Fn(T) -> U) -> NodeState<U> {
                NodeState { $($($saved_part: convert(self.$saved_part),)+)* }
            }
        }

        impl<T: Real> Arrays<T> {
            /// Fields of zeros, with no edges, no boundary and no flags.
            pub fn zeros(used: FieldSet, slices: usize) -> Self {
                Self {
                    used,
                    $($saved: Tiles::zeros(slices),)*
                    $($scratch: Tiles::zeros(slices),)*
                    $($other: $empty,)*
                }
            }

            /// All the numbers of a field; none if it is fixed.
            pub fn flat(&self, field: Field) -> &[T] {
                match field {
                    $(Field::$saved => self.$saved.flat(),)*
                    $(Field::$scratch => self.$scratch.flat(),)*
                    _ => &[],
                }
            }

            pub fn flat_mut(&mut self, field: Field) -> &mut [T] {
                match field {
                    $(Field::$saved => self.$saved.flat_mut(),)*
                    $(Field::$scratch => self.$scratch.flat_mut(),)*
                    _ => &mut [],
                }
            }

            pub fn node_state(&self, row: usize) -> NodeState<T> {
                $(let [$($saved_part),+] = read_row(self.used, Field::$saved, &self.$saved, row);)*
                NodeState { $($($saved_part,)+)* }
            }

            pub(super) fn write_saved(&mut self, row: usize, values: &NodeState<T>) {
                $(
                    let parts = [$(values.$saved_part),+];
                    write_row(self.used, Field::$saved, &mut self.$saved, row, parts);
                )*
            }

            /// Frees the arrays that do not last from one step to the next.
            pub fn without_scratch(self) -> Self {
                Self { $($scratch: Tiles::zeros(0),)* viscous: Tiles::zeros(0), registers: Tiles::zeros(0), ..self }
            }
        }
    };
}
pub(super) use fields;
