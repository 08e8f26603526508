//! A statement's schedule in words.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fused, Schedule, SweepKind, Task};
use crate::hir::{Name, Part, StatementId};

pub struct Pace {
    /// A few words, such as `along t, parallel in i`.
    pub short: String,
    /// Whole sentences.
    pub details: Vec<String>,
}

#[derive(Default)]
struct Walk {
    steps: Vec<String>,
    details: Vec<String>,
    fixed: Vec<Name>,
}

/// Spares each description a search through all the tasks.
#[derive(Debug, Default)]
pub(super) struct Whereabouts {
    /// Of a statement's task in its list.
    positions: FxHashMap<StatementId, usize>,
    has_fused: FxHashSet<StatementId>,
}

impl Whereabouts {
    fn of(schedule: &Schedule) -> Whereabouts {
        let mut found = Whereabouts::default();
        for tasks in schedule.tasks.values() {
            found.has_fused.extend(all_fused(tasks).map(|it| it.owner));
            for (at, task) in tasks.iter().enumerate().rev() {
                found.positions.extend(task.statements().iter().map(|&id| (id, at)));
            }
        }
        found
    }
}

fn all_fused(tasks: &[Task]) -> impl Iterator<Item = &Fused> {
    tasks.iter().flat_map(|task| match task {
        Task::Fill(fill) => &fill.fused[..],
        Task::Sweep(sweep) => &sweep.fused,
        _ => &[],
    })
}

pub fn pace(part: &Part, schedule: &Schedule, id: StatementId) -> Option<Pace> {
    let (statement, mut walk) = (&part.statements[id], Walk::default());
    let whereabouts = schedule.whereabouts.get_or_init(|| Whereabouts::of(schedule));
    let mut tasks = schedule.tasks.get(&statement.parent)?.get(*whereabouts.positions.get(&id)?..)?;
    if whereabouts.has_fused.contains(&id) {
        walk.details.push("Its reduction is taken in the pass that computes the values.".to_owned());
    }
    loop {
        tasks = match tasks.iter().find(|task| task.statements().contains(&id))? {
            Task::Sweep(sweep) => {
                let (index, way) = (&sweep.index, if sweep.descends { "down" } else { "along" });
                walk.fixed.push(index.clone());
                for window in &sweep.windows {
                    let name = &part.variables[window.variable].name;
                    walk.details.extend((!window.keeps_all).then(|| {
                        format!("Only {} slices of `{name}` along `{index}` are in memory at a time.", window.depth + 1)
                    }));
                }
                match (sweep.kind, &sweep.body[..]) {
                    (SweepKind::Wavefront, [Task::Sweep(inner)]) => {
                        walk.fixed.push(inner.index.clone());
                        walk.steps.push(format!("wavefront in {index}, {}", inner.index));
                        walk.details.push(
                            "The wavefront is cut into tiles, and the tiles of each diagonal run in parallel."
                                .to_owned(),
                        );
                        &inner.body
                    }
                    (_, body) if statement.domain.axis(index).is_some_and(|it| it.low.is_like(&it.high)) => body,
                    (kind, body) => {
                        walk.steps.push(format!(
                            "{} {index}",
                            if kind == SweepKind::Independent { "parallel in" } else { way }
                        ));
                        body
                    }
                }
            }
            Task::Planes(planes) => {
                let terms = planes.normal.iter().filter(|it| it.1 != 0).map(|(index, factor)| match factor {
                    1 => format!("+{index}"),
                    -1 => format!("-{index}"),
                    _ => format!("{factor:+}*{index}"),
                });
                walk.steps.push(format!("by hyperplanes {}", terms.collect::<String>().trim_start_matches('+')));
                walk.fixed.extend(planes.normal.iter().map(|it| it.0.clone()));
                &planes.body
            }
            Task::Demand(_) => {
                let reason =
                    "No index or hyperplane orders its points, so each is computed once all that it reads is there.";
                return Some(Pace { short: "on demand".to_owned(), details: vec![reason.to_owned()] });
            }
            Task::Fill(_) | Task::Run(_) => break,
        };
    }
    let free =
        statement.domain.axes.iter().filter(|axis| !walk.fixed.contains(&axis.index) && !axis.low.is_like(&axis.high));
    let free: Vec<&str> = free.map(|axis| &*axis.index).collect();
    walk.steps.extend((!free.is_empty()).then(|| format!("parallel in {}", free.join(", "))));
    if let (Some((iteration, crate::hir::Phase::Body)), crate::hir::StatementKind::Assign { target, .. }) =
        (statement.parent, &statement.kind)
        && schedule.in_place.contains(&(iteration, target.variable))
    {
        walk.details.push("Each step overwrites the one before, so only one is in memory.".to_owned());
    }
    Some(Pace {
        short: if walk.steps.is_empty() { "once".to_owned() } else { walk.steps.join(", then ") },
        details: walk.details,
    })
}
