//! A whole program: its functions and its recursive types.

use serde::{Deserialize, Serialize};

use crate::{Graph, Sharing, Signature, Span, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FunctionId(u32);

impl FunctionId {
    pub(crate) fn new(index: usize) -> FunctionId {
        FunctionId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    /// For people; it need not be unique.
    pub name: String,
    pub span: Span,
    pub signature: Signature,
    /// Results are remembered by argument, where the arguments hold no stream and no function.
    pub memoize: bool,
    /// Empty between [`Program::declare`] and the lowering of the body.
    pub graph: Graph,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    functions: Vec<Function>,
    recursive_types: Vec<Type>,
    pub sharing: Sharing,
    /// Lets an engine store the reals that are elements of arrays in single precision, which holds them all.
    pub narrow_reals: bool,
}

impl Program {
    /// Adds a function, so that calls can name it before it has a graph.
    pub fn declare(&mut self, name: &str, span: Span, signature: Signature) -> FunctionId {
        self.functions.push(Function {
            name: name.to_owned(),
            span,
            signature,
            memoize: false,
            graph: Graph::default(),
        });
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn function_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.index()]
    }

    pub fn function_ids(&self) -> impl DoubleEndedIterator<Item = FunctionId> + ExactSizeIterator + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    /// A program with the same types and other functions.
    pub(crate) fn with_functions(&self, functions: Vec<Function>) -> Program {
        Program { functions, recursive_types: self.recursive_types.clone(), sharing: self.sharing.clone(), ..*self }
    }

    /// Reserves the number of a `Type::Recursive`, so that its content can mention it.
    pub fn declare_recursive_type(&mut self) -> u32 {
        self.recursive_types.push(Type::Nil);
        self.recursive_types.len() as u32 - 1
    }

    pub fn define_recursive_type(&mut self, id: u32, content: Type) {
        self.recursive_types[id as usize] = content;
    }

    /// What `Type::Recursive(id)` points to.
    pub fn recursive_type(&self, id: u32) -> &Type {
        &self.recursive_types[id as usize]
    }
}
