//! Several runs of bytes as one input.

/// Stands between items, so that one can grow or shrink without spoiling the others.
const MARK: &[u8] = b"\xfe<>\xfd";

pub(crate) fn join(items: &[Vec<u8>]) -> Vec<u8> {
    items.join(MARK)
}

/// The items of an input, of which there is at least one.
pub(crate) fn split(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut items = Vec::new();
    let mut start = 0;
    for end in memchr::memmem::find_iter(bytes, MARK).chain([bytes.len()]) {
        items.push(bytes[start..end].to_vec());
        start = end + MARK.len();
    }
    items
}
