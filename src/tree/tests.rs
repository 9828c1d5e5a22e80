//! Trees against the standard library's maps.

use std::collections::BTreeMap;

use super::{Content, Item, NamedList, Span, Subtree, Tree};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Number(u64);

impl Item for Number {
    type Totals = Span;

    fn totals(&self) -> Span {
        Span::at(self.0)
    }
}

/// The depth of the leaves, after checking that it is the same for all and that each node is as described.
fn checked_depth(subtree: &Subtree<u64, Number>) -> usize {
    let node = subtree.node.get().unwrap();
    assert!(node.matches(&subtree.first_key, subtree.len, &subtree.totals));
    assert!((1..=node.content.capacity()).contains(&node.content.width()));
    let Content::Branch(children) = &node.content else { return 1 };
    let depths: Vec<_> = children.iter().map(checked_depth).collect();
    assert!(depths.iter().all(|&depth| depth == depths[0]));
    depths[0] + 1
}

#[test]
fn random_edits_agree_with_a_btree_map_and_leave_clones_alone() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut tree = Tree::<u64, Number>::default();
    let mut wanted = BTreeMap::new();
    for round in 0..60 {
        let (old_tree, old_wanted) = (tree.clone(), wanted.clone());
        // The tree grows to three or four levels, and then shrinks to almost nothing.
        for _ in 0..random.usize(1..400) {
            let key = random.u64(0..6000);
            if round < 25 && random.u8(..4) > 0 {
                let value = Number(random.u64(..10_000));
                tree.insert(key, value)?;
                wanted.insert(key, value);
            } else {
                let key = wanted.range(key..).next().map_or(key, |(&near, _)| near);
                tree.remove(&key)?;
                wanted.remove(&key);
            }
        }
        tree.root.iter().for_each(|root| assert!(checked_depth(root) <= 4));
        let listed = |tree: &Tree<u64, Number>| -> BTreeMap<_, _> {
            tree.entries().unwrap().iter().map(|entry| (entry.key, entry.value)).collect()
        };
        assert_eq!((listed(&tree), listed(&old_tree)), (wanted.clone(), old_wanted.clone()));

        let key = random.u64(0..6000);
        assert_eq!(tree.get(&key)?, wanted.get(&key));
        assert_eq!(tree.rank(&key)?, wanted.range(..key).count());
        assert_eq!(tree.at(tree.rank(&key)?)?.map(|entry| entry.key), wanted.range(key..).next().map(|(&key, _)| key));
        let found = tree.search(|span| span.overlaps(Span::new(0, 300))).map(|entry| entry.unwrap().key);
        assert!(found.eq(wanted.iter().filter(|(_, value)| value.0 <= 300).map(|(&key, _)| key)));

        let mut replayed = old_wanted;
        for entry in old_tree.not_shared_with(&tree)? {
            replayed.remove(&entry.key);
        }
        replayed.extend(tree.not_shared_with(&old_tree)?.iter().map(|entry| (entry.key, entry.value)));
        assert_eq!(replayed, wanted);
    }
    Ok(())
}

#[test]
fn one_edit_among_many_entries_is_one_change() -> Result<()> {
    let old = Tree::from_sorted((0..32 * 32 * 32).map(|key| (2 * key, Number(key))))?;
    for key in [0, 1, 40_001, 1 << 20] {
        let mut new = old.clone();
        new.insert(key, Number(5))?;
        let keys: Vec<_> = new.not_shared_with(&old)?.iter().map(|entry| entry.key).collect();
        assert_eq!(keys, [key]);
    }
    Ok(())
}

#[test]
fn a_list_keeps_its_order_and_its_serials_as_it_grows_and_shrinks() -> Result<()> {
    let mut list = NamedList::default();
    for number in 0..200 {
        assert_eq!(list.insert(&format!("n{}", 199 - number), Number(number))?, number);
        assert_eq!(list.position("n199")?, Some(0));
    }
    assert_eq!(list.insert("n100", Number(1000))?, 99);
    assert_eq!(list.serials_with_prefix("n19")?, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 180]);
    assert!(!list.has_gaps()?);
    for serial in (0..199).filter(|&serial| serial != 99) {
        list.remove(serial)?;
    }
    assert_eq!((list.position("n0")?, list.serial_of("n0")?, list.get("n5")?), (Some(1), Some(199), None));
    assert_eq!((list.get("n100")?, list.has_gaps()?), (Some(&Number(1000)), true));
    Ok(())
}
