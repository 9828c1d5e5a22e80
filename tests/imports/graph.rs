//! Which modules of a crate import which, read from its source. The layer tests of the library and the formats share it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The names in a path such as `a::b::c`.
type Names = Vec<String>;

/// What one file imports, with the paths as they are written.
#[derive(Default)]
struct Module {
    /// What each name that a `use` brings in stands for.
    aliases: BTreeMap<String, Names>,
    /// The paths that its own code depends on. A re-export counts for the module that uses it.
    paths: Vec<Names>,
}

impl Module {
    fn scan(&mut self, code: TokenStream) {
        let tokens: Vec<_> = code.into_iter().collect();
        let mut rest = &tokens[..];
        let mut is_public = false;
        while let [first, tail @ ..] = rest {
            rest = tail;
            match first {
                TokenTree::Ident(word) if word == "pub" => {
                    is_public = true;
                    if let [TokenTree::Group(_visibility), tail @ ..] = rest {
                        rest = tail;
                    }
                    continue;
                }
                TokenTree::Ident(word) if word == "use" => {
                    let end = rest.iter().position(|token| is_mark(token, ';')).unwrap_or(rest.len());
                    self.scan_use(&rest[..end], Names::new(), is_public);
                    rest = &rest[end..];
                }
                // The unit tests at the end of a file may use anything.
                TokenTree::Ident(word) if word == "mod" && rest[0].to_string() == "tests" => rest = &rest[2..],
                TokenTree::Ident(word) => {
                    let mut path = vec![word.to_string()];
                    while let [one, two, TokenTree::Ident(next), tail @ ..] = rest
                        && is_mark(one, ':')
                        && is_mark(two, ':')
                    {
                        path.push(next.to_string());
                        rest = tail;
                    }
                    if path.len() > 1 {
                        self.paths.push(path);
                    }
                }
                TokenTree::Group(group) => self.scan(group.stream()),
                _ => {}
            }
            is_public = false;
        }
    }

    fn scan_use(&mut self, tokens: &[TokenTree], mut path: Names, is_public: bool) {
        let mut alias = None;
        for (position, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Ident(word) if word == "as" => {
                    alias = Some(tokens[position + 1].to_string());
                    break;
                }
                TokenTree::Ident(word) if word == "self" && !path.is_empty() => {}
                TokenTree::Ident(word) => path.push(word.to_string()),
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                    let inner: Vec<_> = group.stream().into_iter().collect();
                    for branch in inner.split(|token| is_mark(token, ',')).filter(|branch| !branch.is_empty()) {
                        self.scan_use(branch, path.clone(), is_public);
                    }
                    return;
                }
                _ => assert!(!(is_public && is_mark(token, '*')), "re-export by name, so that it can be followed"),
            }
        }
        if !is_public {
            self.paths.push(path.clone());
        }
        self.aliases.insert(alias.unwrap_or_else(|| path.last().unwrap().clone()), path);
    }
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(found) if found.as_char() == mark)
}

/// The modules of a crate, by their paths from its root.
#[derive(Default)]
pub(crate) struct Crate(BTreeMap<Names, Module>);

impl Crate {
    pub(crate) fn add_file(&mut self, name: Names, source: &str) {
        self.0.entry(name).or_default().scan(source.parse().unwrap());
    }

    pub(crate) fn add_folder(&mut self, folder: &Path, parent: &[String]) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let name = [parent, &[stem.to_owned()]].concat();
            match stem {
                _ if path.is_dir() => self.add_folder(&path, &name),
                "tests" => {}
                "mod" | "lib" => self.add_file(parent.to_vec(), &fs::read_to_string(&path).unwrap()),
                _ => self.add_file(name, &fs::read_to_string(&path).unwrap()),
            }
        }
    }

    /// The module that defines what `path` names when it is written in the module `from`.
    fn resolve(&self, from: &Names, path: &[String]) -> Names {
        let [first, rest @ ..] = path else { return from.clone() };
        let child = [from, &path[..1]].concat();
        let alias = self.0[from].aliases.get(first).filter(|target| target[0] != *first || self.0.contains_key(&child));
        match (first.as_str(), alias) {
            ("crate", _) => self.resolve(&Names::new(), rest),
            ("super", _) => self.resolve(&from[..from.len() - 1].to_vec(), rest),
            ("self", _) => self.resolve(from, rest),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest),
            (_, Some(target)) => self.resolve(from, &[target, rest].concat()),
            (_, None) => from.clone(),
        }
    }

    /// Which of the entries of each folder import which. The folder's `mod.rs` is one of them.
    pub(crate) fn imports(&self) -> BTreeMap<String, BTreeSet<String>> {
        let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
        for (from, module) in &self.0 {
            for to in module.paths.iter().map(|path| self.resolve(from, path)).filter(|to| to != from) {
                let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
                let entry = |name: &Names| [&name[..], &["mod".to_owned()]].concat()[..=shared].join("/");
                imports.entry(entry(from)).or_default().insert(entry(&to));
            }
        }
        imports
    }
}

/// Whether `start` imports `goal`, directly or not.
pub(crate) fn reaches(imports: &BTreeMap<String, BTreeSet<String>>, start: &String, goal: &String) -> bool {
    let mut seen = BTreeSet::new();
    let mut waiting = vec![start];
    while let Some(next) = waiting.pop() {
        waiting.extend(imports.get(next).into_iter().flatten().filter(|name| seen.insert(*name)));
    }
    seen.contains(goal)
}
