//! Steps outside the program. What linking has left in each does the work.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::foreign::{Foreign, Linked, Step};
use crate::{Stop, Type, Value};

struct Keeper {
    word: AtomicU64,
    release: Arc<dyn Linked>,
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.release.perform(&[self.word.load(Ordering::Relaxed)]);
    }
}

pub(super) fn take(foreign: &Foreign, inputs: &[Value]) -> Result<Option<Value>, Stop> {
    let linked = foreign.linked.get().ok_or_else(|| Stop::Internal(format!("`{foreign:?}` was not linked")))?;
    let word = |value: &Value| if let Value::Real(real) = value { real.to_bits() } else { value.to_int_cell() as u64 };
    Ok(match (&foreign.step, inputs) {
        (Step::Keep(_), [kept]) => {
            Some(Value::Function(Arc::new(Keeper { word: word(kept).into(), release: linked.clone() })))
        }
        (Step::Touch, [Value::Function(keeper)]) => {
            Some(keeper.downcast_ref::<Keeper>().map_or(Value::ERROR, |it| Value::Int(it.word.as_ptr() as i64)))
        }
        (step, _) => {
            let result = linked.perform(&inputs.iter().map(word).collect::<Vec<_>>());
            step.output().map(|ty| match ty {
                Type::Real => Value::from_real_cell(f64::from_bits(result)),
                _ => Value::from_int_cell(result as i64),
            })
        }
    })
}
