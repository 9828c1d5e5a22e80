//! A store's name: commits go to the file that has it, and a new file takes it without losing or opening anything.

use std::fs;

use meshstore::{ErrorKind, Mode, Model, Store};

use crate::{costs::store_with_steps, crashes::disk::Simulation, stores::*};

#[test]
fn a_commit_fails_if_its_file_is_removed_or_replaced_during_the_transaction() {
    // With five commits before it, the commit goes to the log.
    for (commits, is_replaced) in [(1, false), (1, true), (5, false), (5, true)] {
        let (folder, path) = scratch();
        let store = Store::create(&path).unwrap();
        for seed in 0..commits {
            commit_part(&store, "p", 100, seed).unwrap();
        }
        let backup = folder.path().join("backup.mst");
        fs::copy(&path, &backup).unwrap();
        let transaction = store.transaction().unwrap();
        if is_replaced { fs::rename(&backup, &path) } else { fs::remove_file(&path) }.unwrap();
        assert_eq!(transaction.commit("").unwrap_err().kind(), ErrorKind::NotFound);
    }
}

#[test]
fn a_commit_fails_if_its_file_is_removed_during_the_sync() {
    for steps in [0, 5] {
        let simulation = Simulation::new(0);
        let transaction = store_with_steps(&simulation, steps).transaction().unwrap();
        simulation.world().removes_files_in_sync = true;
        assert_eq!(transaction.commit("").unwrap_err().kind(), ErrorKind::NotFound);
    }
}

#[test]
fn a_writer_never_goes_on_in_another_store() {
    for way in ["rename", "open", "save"] {
        let (folder, path) = scratch();
        let first = Store::create(&path).unwrap();
        commit_part(&first, "p", 100, 1).unwrap();
        let reader = Store::open_read_only(&path).unwrap();
        match way {
            "rename" => {
                let other = Store::create(folder.path().join("other.mst")).unwrap();
                fs::rename(other.path(), &path).unwrap();
                assert_eq!(first.model().unwrap_err().kind(), ErrorKind::NotFound);
            }
            "open" => drop(options(Mode::Replace).open(&path).unwrap()),
            _ => Model::new().save(&path).unwrap(),
        }
        let before = fs::read(&path).unwrap();
        for _ in 0..2 {
            let refusal = first.transaction().unwrap_err();
            assert!(refusal.kind() == ErrorKind::NotFound && refusal.to_string().contains("replaced"), "{refusal}");
            assert_eq!(first.set_retention(Some(1)).unwrap_err().kind(), ErrorKind::NotFound);
            let _ = first.revision();
        }
        assert!(fs::read(&path).unwrap() == before);
        assert_eq!(reader.model().unwrap().assembly().unwrap().part_names().len(), 0);
    }
}

#[test]
fn a_store_that_is_published_on_commit_is_hidden_until_then_and_replaces_no_newcomer() {
    let (folder, path) = scratch();
    let hidden = || options(Mode::Append).publish_on_commit(true).open(&path).unwrap();
    drop(hidden().transaction().unwrap());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    let (first, second) = (hidden(), hidden());
    assert!(!path.exists());
    commit_part(&first, "first", 100, 1).unwrap();
    assert_eq!(commit_part(&second, "second", 100, 2).unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(commit_step(&first, "first", 3).unwrap(), 2);
    assert!(has_points(&Model::open(&path).unwrap(), "first", 100, 1));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_save_removes_abandoned_drafts_and_spares_live_ones() {
    let (folder, path) = scratch();
    let live = options(Mode::Replace).publish_on_commit(true).open(&path).unwrap();
    Model::new().save(folder.path().join(".run.mst.2.draft")).unwrap();
    fs::write(folder.path().join(".run.mst.4.draft"), "").unwrap();
    Model::new().save(&path).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    commit_part(&live, "p", 100, 1).unwrap();
    assert!(has_points(&Model::open(&path).unwrap(), "p", 100, 1));
}

#[test]
#[cfg(unix)]
fn links_to_a_store_that_is_yet_to_be_made_are_followed() {
    use std::os::unix::fs::symlink;

    for mode in [Mode::Replace, Mode::Append] {
        let (folder, path) = scratch();
        fs::create_dir(folder.path().join("scratch")).unwrap();
        symlink("scratch/link.mst", &path).unwrap();
        symlink("real.mst", folder.path().join("scratch/link.mst")).unwrap();
        options(mode).open(&path).unwrap();
        assert!(path.is_symlink() && Store::is_store(folder.path().join("scratch/real.mst")));
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::{env, os::unix::fs::PermissionsExt, path::Path};

    use meshstore::CompactOptions;
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    use super::*;
    use crate::processes::{STORE, spawn};

    const ACCESS_LIST: &str = "system.posix_acl_access";

    /// A list in Linux's form, which lets user 1234 read and write, and the file's group do nothing.
    fn access_list() -> Vec<u8> {
        let entries: [(u16, u16, u32); 5] = [(1, 6, !0), (2, 6, 1234), (4, 0, !0), (16, 6, !0), (32, 0, !0)];
        let mut bytes = 2u32.to_le_bytes().to_vec();
        for (tag, permissions, id) in entries {
            bytes.extend([&tag.to_le_bytes()[..], &permissions.to_le_bytes(), &id.to_le_bytes()].concat());
        }
        bytes
    }

    fn attribute(path: &Path, name: &str) -> Option<Vec<u8>> {
        let mut bytes = [0; 256];
        let len = getxattr(path, name, &mut bytes).ok()?;
        Some(bytes[..len].to_vec())
    }

    #[test]
    fn a_new_file_has_the_access_list_and_attributes_of_the_old_even_as_a_draft() {
        let (folder, path) = scratch();
        let store = Store::create(&path).unwrap();
        commit_part(&store, "p", 100, 1).unwrap();
        let attributes = [("user.project", b"wing".to_vec()), (ACCESS_LIST, access_list())];
        if attributes.iter().any(|(name, value)| setxattr(&path, *name, value, XattrFlags::empty()).is_err()) {
            return eprintln!("skipped: the temporary folder has no access lists or extended attributes");
        }
        let check = |path: &Path| attributes.iter().all(|(name, value)| attribute(path, name).as_ref() == Some(value));
        let draft = folder.path().join(".run.mst.0.draft");
        store.compact_with_progress(&CompactOptions::new(), |_| assert!(check(&draft))).unwrap();
        assert!(check(&path));
        Model::new().save(&path).unwrap();
        assert!(check(&path));
    }

    #[test]
    fn a_new_file_does_not_gain_the_default_access_list_of_its_folder() {
        let (folder, path) = scratch();
        Model::new().save(&path).unwrap();
        fs::set_permissions(&path, PermissionsExt::from_mode(0o660)).unwrap();
        if setxattr(folder.path(), "system.posix_acl_default", &access_list(), XattrFlags::empty()).is_err() {
            return eprintln!("skipped: the temporary folder has no access lists");
        }
        Model::new().save(&path).unwrap();
        assert_eq!(attribute(&path, ACCESS_LIST), None);
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o660);
    }

    #[test]
    #[allow(unsafe_code)]
    fn a_folder_that_cannot_be_listed_takes_saves_and_commits() {
        let Some(path) = env::var_os(STORE) else {
            let (folder, path) = scratch();
            fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o333)).unwrap();
            let status = spawn(&path).wait_with_output().unwrap().status;
            fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o700)).unwrap();
            return assert!(status.success());
        };
        // SAFETY: the call takes no pointer. It makes the permissions bind root too, and fails for anyone else.
        unsafe { libc::setuid(65534) };
        assert!(fs::read_dir(Path::new(&path).parent().unwrap()).is_err());
        Model::new().save(&path).unwrap();
        let store = Store::open(&path).unwrap();
        commit_part(&store, "p", 100, 1).unwrap();
        store.compact(&CompactOptions::new()).unwrap();
        assert_eq!(commit_step(&store, "p", 2).unwrap(), 3);
    }
}
