//! The list of the functions that compiled code may call.

use potok_ir::{Math, scalar};

use super::{arrays, effects, loops, objects, ranks, streams};

macro_rules! helpers {
    ($($name:ident => $function:path,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Helper {
            $($name,)*
            Math(Math),
        }

        impl Helper {
            pub fn address(self) -> usize {
                match self {
                    $(Helper::$name => $function as *const () as usize,)*
                    Helper::Math(function) => math(function) as usize,
                }
            }
        }
    };
}

helpers! {
    Retain => objects::retain,
    Release => objects::release,
    NewBox => objects::new_box,
    FreeBox => objects::free_box,
    NewArray => arrays::new_array,
    NewList => arrays::new_list,
    MakeUnique => arrays::make_unique,
    GrowList => arrays::grow_list,
    SealList => arrays::seal_list,
    Append => arrays::append,
    Concat => arrays::concat,
    Rebase => arrays::rebase,
    Slice => arrays::slice,
    Force => streams::force,
    EmptyStream => streams::empty_stream,
    Unfold => streams::unfold,
    Delay => streams::delay,
    ConcatStreams => streams::concat_streams,
    StopAt => effects::stop_at,
    Probe => effects::probe,
    BeginTimed => effects::begin_timed,
    EndTimed => effects::end_timed,
    Recall => effects::recall,
    Remember => effects::remember,
    RunLoop => loops::run_loop,
    OverwriteRows => loops::overwrite_rows,
    ShareLoop => ranks::share_loop,
    ShareCalls => ranks::share_calls,
    FetchRows => ranks::fetch_rows,
    BeginFold => loops::begin_fold,
    PushTerm => loops::push_term,
    EndFold => loops::end_fold,
    IntPow => int_pow,
    Count => count,
    RealPow => real_pow,
    Atan2 => atan2,
}

impl Helper {
    /// The size of the place that `BeginFold` takes.
    pub const FOLD_WORDS: usize = loops::FOLD_WORDS;
}

/// As `count`, it takes any bits, since it may be called where its result is not needed.
extern "C" fn int_pow(base: i64, exponent: i64) -> i64 {
    scalar::int_pow(base, exponent).unwrap_or(scalar::INT_ERROR)
}

extern "C" fn count(first: i64, last: i64, step: i64) -> i64 {
    scalar::count(first, last, step).unwrap_or(scalar::INT_ERROR)
}

extern "C" fn real_pow(x: f64, y: f64) -> f64 {
    scalar::real_pow(x, y)
}

extern "C" fn atan2(y: f64, x: f64) -> f64 {
    y.atan2(x)
}

fn math(function: Math) -> extern "C" fn(f64) -> f64 {
    macro_rules! each {
        ($($name:ident)*) => {
            match function {$(
                Math::$name => {
                    extern "C" fn call(x: f64) -> f64 {
                        scalar::math(Math::$name)(x)
                    }
                    call
                }
            )*}
        };
    }
    each!(Sqrt Exp Log Log10 Sin Cos Tan Asin Acos Atan Sinh Cosh Tanh)
}
