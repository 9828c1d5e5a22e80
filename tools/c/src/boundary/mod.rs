//! What crosses between C and Rust: statuses, handles, pointers and structs.
//!
//! An exported function takes each pointer as one of the transparent types here. Only a C caller can make a non-null
//! one, and the header tells it what that must point to. So this folder is the only one that follows raw pointers.

mod constants;
mod handles;
mod numbers;
mod pointers;
mod status;
mod structs;

pub(crate) use constants::{ArrayName, Flag, Flags, ListName, StepChoice};
pub(crate) use handles::{AnyHandle, HandleType, Resource, handle_type};
pub(crate) use numbers::{Base, Integers, Meaning, Shape, canonical, copy_out};
pub(crate) use pointers::{Input, Length, Out, Output, Text};
pub(crate) use status::{Failure, Result, Status, fail, guard, last_error};
pub(crate) use structs::{Info, Options, SizedStruct};
