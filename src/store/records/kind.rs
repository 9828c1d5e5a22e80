//! The kinds of record, and the versions of each.

/// What a record describes. The numbers are the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RecordKind {
    Model = 1,
    Configuration = 2,
    Part = 3,
    Sets = 4,
    Columns = 5,
    Metadata = 6,
    Declarations = 7,
    Step = 8,
    Pair = 9,
    NameNode = 10,
    PartNode = 11,
    InstanceNode = 12,
    SetNode = 13,
    ScopeNode = 14,
    PropertiesNode = 15,
    DomainNode = 16,
    ConfigurationNode = 17,
}

/// The first version of every kind. It holds its lists whole, and is written whenever they are small.
pub(super) const FLAT: u16 = 1;
/// The version that holds its lists as trees.
pub(super) const WITH_TREES: u16 = 2;

impl RecordKind {
    /// The highest version that can be read. Each kind has its own.
    pub(super) fn newest_version(self) -> u16 {
        match self {
            Self::Model | Self::Configuration | Self::Part | Self::Sets | Self::Metadata | Self::Step | Self::Pair => 2,
            Self::Columns
            | Self::Declarations
            | Self::NameNode
            | Self::PartNode
            | Self::InstanceNode
            | Self::SetNode
            | Self::ScopeNode
            | Self::PropertiesNode
            | Self::DomainNode
            | Self::ConfigurationNode => 1,
        }
    }
}
