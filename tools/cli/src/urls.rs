//! URLs among the arguments. Their secrets are set aside at once, so that no message or log entry can show them.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use meshstore::Store;
use meshstore_formats::store_files::split_revision;

/// An argument as the commands see it, and as it was given.
struct Hidden {
    shown: PathBuf,
    given: PathBuf,
}

static HIDDEN: OnceLock<Vec<Hidden>> = OnceLock::new();

/// The arguments, with each URL in a form that may be shown. [`with_secrets`] undoes it.
pub(crate) fn hide_secrets(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let mut hidden: Vec<Hidden> = Vec::new();
    let mut is_message = false;
    for argument in &mut arguments {
        let follows_option = std::mem::replace(&mut is_message, argument == "-m" || argument == "--message");
        let (given, revision) = match split_revision(argument.as_ref()).filter(|_| Store::is_url(&argument)) {
            Some((url, revision)) => (url, format!("@{revision}")),
            None => (PathBuf::from(&argument), String::new()),
        };
        let mut shown = Store::without_secrets(&given).into_os_string();
        if follows_option || shown == given.as_os_str() {
            continue;
        }
        // Two URLs may differ in their secrets alone.
        if hidden.iter().any(|other| other.shown.as_os_str() == shown && other.given != given) {
            shown.push(format!("#{}.mst", hidden.len() + 1));
        }
        hidden.push(Hidden { shown: shown.clone().into(), given });
        shown.push(revision);
        hidden.push(Hidden { shown: shown.clone().into(), given: std::mem::replace(argument, shown).into() });
    }
    let _ = HIDDEN.set(hidden);
    arguments
}

/// What to open for an argument.
pub(crate) fn with_secrets(argument: &Path) -> &Path {
    let hidden = HIDDEN.get().into_iter().flatten().find(|hidden| hidden.shown.as_os_str() == argument.as_os_str());
    hidden.map_or(argument, |hidden| &hidden.given)
}
