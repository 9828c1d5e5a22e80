//! The header's enums and flags. Each has numbers of its own, so that one passed for another is refused.

use std::ffi::c_int;

use super::{Result, fail};

/// Declares an enum whose variant `NodeIds` is the header's `MESHSTORE_NODE_IDS`.
macro_rules! c_enum {
    ($(#[$doc:meta])* $name:ident, $noun:literal { $($variant:ident = $number:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name {
            $($variant = $number,)+
        }

        impl $name {
            pub(crate) fn from_c(number: c_int) -> Result<Self> {
                match number {
                    $($number => Ok(Self::$variant),)+
                    _ => fail!(Invalid, "{number} is no constant for {}", $noun),
                }
            }
        }
    };
}

c_enum! {
    /// What `meshstore_list` lists.
    ListName, "a list" {
        Configurations = 101,
        Parts = 102,
        Instances = 103,
        Bodies = 104,
        Sets = 105,
        Domains = 106,
        RootDomains = 107,
        Children = 108,
        Attributes = 109,
        Locations = 110,
        Kinds = 111,
        MemberKinds = 112,
        MemberSets = 113,
        TableInputs = 114,
        TableOutputs = 115,
        Tags = 116,
    }
}

c_enum! {
    /// The arrays that describe a mesh, or the arrangement of a variable's values.
    ArrayName, "an array" {
        Points = 201,
        NodeIds = 202,
        ElementIds = 203,
        ConditionIds = 204,
        GeometryIds = 205,
        CellIds = 206,
        Connectivity = 207,
        Offsets = 208,
        FaceOffsets = 209,
        SideIds = 210,
        PropertyIds = 211,
        NodeEntities = 212,
        CellEntities = 213,
        Parents = 214,
        BorrowedNodes = 215,
        Rows = 216,
        PointCounts = 217,
        Times = 218,
    }
}

c_enum! {
    /// The steps that an export writes.
    StepChoice, "a choice of steps" {
        DefaultSteps = 0,
        LastStep = 301,
        OneStep = 302,
        NoSteps = 303,
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Flag {
    Unplaced = 1,
    Replace = 2,
    Classify = 4,
    Ordered = 8,
    ById = 16,
    Append = 32,
    Empty = 64,
    Root = 128,
}

/// `int`: some [`Flag`]s, joined with `|`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Flags(c_int);

impl Flags {
    /// Whether each of the flags that the call takes is set. Any other is refused.
    pub(crate) fn read<const N: usize>(self, taken: [Flag; N]) -> Result<[bool; N]> {
        let others = taken.iter().fold(self.0, |bits, &flag| bits & !(flag as c_int));
        if others != 0 {
            return fail!(Invalid, "this call does not take the flags {others:#x}");
        }
        Ok(taken.map(|flag| self.0 & flag as c_int != 0))
    }
}
