//! Which tasks wait for which.

use std::collections::{HashMap, HashSet};

use super::{Error, Id};

/// How many tasks of a cycle its error names.
const NAMED: usize = 8;

/// Refuses a cycle of `after` that can be reached from these tasks. It looks at each task once.
pub(crate) fn check_no_cycle<'a>(
    tasks: impl Iterator<Item = &'a Id>,
    after: impl Fn(&Id) -> &'a [Id],
) -> Result<(), Error> {
    let (mut cleared, mut depths) = (HashSet::new(), HashMap::new());
    for first in tasks {
        let mut path = vec![(first, after(first).iter())];
        depths.insert(first, 0);
        while let Some((task, awaited)) = path.last_mut() {
            let Some(next) = awaited.find(|next| !cleared.contains(next)) else {
                cleared.insert(*task);
                path.pop();
                continue;
            };
            if let Some(&depth) = depths.get(next) {
                let cycle = path[depth..].iter().take(NAMED).map(|(task, _)| format!("{task:?}"));
                let more = (path.len() - depth > NAMED).then(|| "…".to_owned());
                let names: Vec<_> = cycle.chain(more).chain([format!("{next:?}")]).collect();
                return Err(Error::new(format!(
                    "`after` forms a cycle: {}",
                    names.join(" is after ")
                )));
            }
            depths.insert(next, path.len());
            path.push((next, after(next).iter()));
        }
    }
    Ok(())
}
