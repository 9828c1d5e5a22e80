//! Gives a new file the owner, permissions, access control list and extended attributes of the one it replaces.

use std::{
    fs::{File, Metadata, Permissions},
    os::unix::fs::{MetadataExt, PermissionsExt, fchown},
    path::Path,
};

use attributes::AccessList;

const OWNER_BITS: u32 = 0o700;

/// `new` starts open to its owner alone, and stays so as far as anything here fails.
pub(super) fn copy(old: &Path, metadata: &Metadata, new: &File) {
    // Only a member may choose a file's group, and only a privileged user may give a file away.
    let _ = fchown(new, None, Some(metadata.gid()));
    let has_same_group = new.metadata().is_ok_and(|new| new.gid() == metadata.gid());
    let list = attributes::copy(old, new, has_same_group);
    let _ = new.set_permissions(Permissions::from_mode(safe_mode(metadata.mode(), list, has_same_group)));
    let _ = fchown(new, Some(metadata.uid()), None);
}

/// The most of `mode` that lets in nobody whom the old file kept out.
fn safe_mode(mode: u32, list: AccessList, has_same_group: bool) -> u32 {
    match list {
        AccessList::Lost => mode & OWNER_BITS,
        AccessList::Same if has_same_group => mode & 0o7777,
        AccessList::Same => {
            // Members of the old group are now among the others, and some of the others are in the new group.
            let allowed_to_both = mode & (mode >> 3) & 0o7;
            mode & OWNER_BITS | allowed_to_both << 3 | allowed_to_both
        }
    }
}

mod attributes {
    use super::{File, Path};

    /// What became of the old file's access control list.
    #[derive(Clone, Copy)]
    #[cfg_attr(not(any(target_os = "linux", target_vendor = "apple")), allow(dead_code))]
    pub(super) enum AccessList {
        /// The new file has the same, or neither has one.
        Same,
        Lost,
    }

    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    pub(super) fn copy(_: &Path, _: &File, _: bool) -> AccessList {
        AccessList::Same
    }

    /// Copies the extended attributes, among which Linux keeps access control lists.
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    pub(super) fn copy(old: &Path, new: &File, has_same_group: bool) -> AccessList {
        use rustix::{fs, io::Errno};

        const POSIX_LIST: &[u8] = b"system.posix_acl_access";
        /// These vouch for the old file's bytes, or grant privileges to them.
        const NOT_COPIED: [&[u8]; 3] = [b"security.capability", b"security.ima", b"security.evm"];

        let has_attribute = || fs::fgetxattr(new, POSIX_LIST, &mut [0u8; 0][..]).is_ok();
        // The folder's default list may let in users whom the old file does not.
        if fs::fremovexattr(new, POSIX_LIST).is_err() && has_attribute() {
            return AccessList::Lost;
        }
        let names = match read_with(|buffer| fs::listxattr(old, buffer)) {
            Ok(names) => names,
            Err(Errno::NOTSUP | Errno::NOSYS) => return AccessList::Same,
            Err(_) => return AccessList::Lost,
        };
        let copy_one = |name: &[u8]| {
            let value = read_with(|buffer| fs::getxattr(old, name, buffer))?;
            fs::fsetxattr(new, name, &value, fs::XattrFlags::empty())
        };
        let names = names.split(|&byte| byte == 0).filter(|name| !name.is_empty() && !NOT_COPIED.contains(name));
        let (lists, others): (Vec<_>, Vec<_>) = names.partition(|name| name.starts_with(b"system."));
        // These come first, as a list may take away the permission to write them.
        for name in others {
            let _ = copy_one(name);
        }
        // A list says what "the file's group" may do, so it does not fit a file of another group.
        let all_copied = lists.into_iter().all(|name| has_same_group && copy_one(name).is_ok());
        if all_copied { AccessList::Same } else { AccessList::Lost }
    }

    /// The bytes that `call` puts in a buffer, which is as long as Linux lets an attribute or the list of them be.
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    fn read_with(call: impl FnOnce(&mut [u8]) -> rustix::io::Result<usize>) -> rustix::io::Result<Vec<u8>> {
        let mut bytes = vec![0; 64 << 10];
        let len = call(&mut bytes)?;
        bytes.truncate(len);
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_changes_group_or_loses_its_list_lets_in_nobody_new() {
        assert_eq!(safe_mode(0o100_664, AccessList::Same, true), 0o664);
        assert_eq!(safe_mode(0o664, AccessList::Same, false), 0o644);
        assert_eq!(safe_mode(0o606, AccessList::Same, false), 0o600);
        assert_eq!(safe_mode(0o664, AccessList::Lost, true), 0o600);
    }
}
