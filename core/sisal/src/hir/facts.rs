//! What the checker saw on its way, kept for messages and editors.

use potok_syntax::counted;

use super::ExprId;
use crate::names::{Name, Place, ProcId, Reference};
use crate::types::Ty;

#[derive(Debug, Default)]
pub struct Facts {
    /// Every expression of the text, inner ones first.
    pub exprs: Vec<(Place, ExprId)>,
    /// The places where a value of some type is called for.
    pub expected: Vec<(Place, Ty)>,
    /// Every name and operator, where it is defined and where it is used.
    pub references: Vec<Reference>,
    pub conversions: Vec<Conversion>,
    pub resolutions: Vec<Resolution>,
}

/// An implicit conversion of the value at `place`.
#[derive(Clone, Debug)]
pub struct Conversion {
    pub place: Place,
    pub from: Ty,
    pub to: Ty,
}

/// How the procedure of a call or an operator was chosen, or why none was.
#[derive(Clone, Debug)]
pub struct Resolution {
    /// Of the whole call or operation.
    pub place: Place,
    /// Of the name or the sign.
    pub name: Place,
    /// Of an element-wise operation: the types of the elements.
    pub arguments: Vec<Ty>,
    pub element_wise: bool,
    pub candidates: Vec<Candidate>,
}

impl Resolution {
    pub fn chosen(&self) -> Option<(ProcId, &Fit)> {
        self.candidates.iter().find_map(|candidate| match &candidate.outcome {
            Outcome::Chosen(fit) => Some((candidate.procedure, &**fit)),
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub procedure: ProcId,
    pub outcome: Outcome,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Chosen(Box<Fit>),
    /// As good as another, which is an error.
    Tied,
    /// It fits, but another fits better, as the text says.
    Lost(&'static str),
    Refused(Refusal),
}

/// How a procedure takes the arguments of a call.
#[derive(Clone, Debug, Default)]
pub struct Fit {
    pub type_arguments: Vec<Ty>,
    /// For each argument, the types that its conversions give, in order.
    pub conversions: Vec<Vec<Ty>>,
}

/// Arguments are counted from 0.
#[derive(Clone, Debug)]
pub enum Refusal {
    Count {
        takes: usize,
        given: usize,
    },
    Argument {
        index: usize,
        wanted: Ty,
        given: Ty,
    },
    /// Two chains of conversions are equally short.
    AmbiguousConversion {
        index: usize,
        wanted: Ty,
        given: Ty,
    },
    Results,
    /// The arguments do not tell this type parameter.
    FreeParameter(Name),
    /// Types were given for free parameters, and it has this many.
    FreeCount(usize),
    /// Nothing visible meets this declaration of the contract.
    Contract {
        contract: Name,
        missing: String,
    },
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Refusal::Count { takes, given } => write!(f, "it takes {}, not {given}", counted(*takes, "argument")),
            Refusal::Argument { index, wanted, given } => {
                write!(f, "argument {} is `{given}`, which does not convert to `{wanted}`", index + 1)
            }
            Refusal::AmbiguousConversion { index, wanted, given } => {
                write!(f, "argument {} converts from `{given}` to `{wanted}` in two equally short ways", index + 1)
            }
            Refusal::Results => write!(f, "it has other results"),
            Refusal::FreeParameter(name) => {
                write!(f, "the arguments do not tell what `{name}` is; give it in `.[...]`")
            }
            Refusal::FreeCount(count) => write!(f, "it has {}", counted(*count, "free parameter")),
            Refusal::Contract { contract, missing } => {
                write!(f, "contract `{contract}` needs `{missing}`, and none is visible here")
            }
        }
    }
}

/// What follows a candidate's signature in a message.
impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Outcome::Chosen(_) => f.write_str("it is chosen"),
            Outcome::Tied => f.write_str("it fits as well as another"),
            Outcome::Lost(reason) => f.write_str(reason),
            Outcome::Refused(refusal) => refusal.fmt(f),
        }
    }
}
