//! A recurrence reads what the iteration before it has stored. That value stays in a register, which shortens the chain
//! from one iteration to the next by a trip through memory.

use rustc_hash::FxHashSet;

use super::{Bin, Block, Control, Counted, Expr, Function, If, Kind, Loop, Place, Statement, Value, Width};

pub fn forward_stores(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    visit(function, &mut body);
    function.body = body;
}

fn visit(function: &mut Function, block: &mut Block) {
    for mut statement in std::mem::take(&mut block.statements) {
        statement.blocks_mut().into_iter().for_each(|inner| visit(function, inner));
        if let Statement::Loop(it) = &mut statement
            && let Control::Counted(counted) = it.control.clone()
            && let Some(reuse) = find(function, it, &counted)
        {
            let first = first_value(function, &counted, &reuse, &mut block.statements);
            carry(function, it, &reuse, first);
        }
        block.statements.push(statement);
    }
}

/// A load of what the last store of the previous iteration wrote.
struct Reuse {
    load: Value,
    place: Place,
    /// The address is `base + counter * scale`.
    base: Value,
    scale: Value,
    stored: Value,
}

fn writes(statement: &Statement) -> bool {
    match statement {
        Statement::Store(..) | Statement::Call { .. } | Statement::TailCall { .. } => true,
        // Its guards may take stores back, and go on.
        Statement::Try { .. } | Statement::Loop(_) => true,
        _ => false,
    }
}

fn find(function: &Function, it: &Loop, counted: &Counted) -> Option<Reuse> {
    let statements = &it.body.statements;
    let Statement::Store(target, stored) = *statements.iter().rfind(|it| it.any(&writes))? else { return None };
    let parts = |place: Place| {
        let Expr::Binary(Bin::Add, base, distance) = function.expr(place.address) else { return None };
        let Expr::Binary(Bin::Mul, counter, scale) = function.expr(distance) else { return None };
        (counter == counted.counter).then_some((base, scale))
    };
    let (base, scale) = parts(target)?;
    let stride = function.constant(scale)?.checked_mul(counted.step)?;
    let is_word = matches!(target.width, Width::Full(Kind::Int | Kind::Real) | Width::Single);
    if !is_word || function.kind(stored) != target.width.kind() || defined_by(it, counted).contains(&base) {
        return None;
    }
    // Nothing may write between the store and the load, and the load must be safe to do before the loop.
    let is_barrier = |it: &Statement| writes(it) || matches!(it, Statement::Guard(guard) if guard.protects);
    statements.iter().take_while(|it| !it.any(&is_barrier)).find_map(|statement| {
        let Statement::Let(load) = *statement else { return None };
        let Expr::Load(place) = function.expr(load) else { return None };
        let is_previous = i64::from(target.offset) - i64::from(place.offset) == stride;
        let is_same = is_previous && place.width == target.width && parts(place) == Some((base, scale));
        is_same.then_some(Reuse { load, place, base, scale, stored })
    })
}

/// The values of the loop that a statement of its body can see.
fn defined_by(it: &Loop, counted: &Counted) -> FxHashSet<Value> {
    let own = it.body.statements.iter().flat_map(|statement| match statement {
        Statement::Let(value) => std::slice::from_ref(value),
        Statement::Call { results, .. } | Statement::Try { results, .. } => results,
        Statement::If(branch) => &branch.results,
        Statement::Loop(inner) => &inner.results,
        Statement::Store(..) | Statement::TailCall { .. } | Statement::Guard(_) => &[],
    });
    own.chain(&it.state).chain([&counted.counter]).copied().collect()
}

fn new_value(function: &mut Function, expr: Expr, kind: Kind) -> Value {
    function.values.push((expr, kind));
    Value(function.values.len() as u32 - 1)
}

/// What the first iteration would load. A loop that does not run may have no such place.
fn first_value(function: &mut Function, counted: &Counted, reuse: &Reuse, before: &mut Vec<Statement>) -> Value {
    let kind = reuse.place.width.kind();
    let distance = new_value(function, Expr::Binary(Bin::Mul, counted.first, reuse.scale), Kind::Int);
    let address = new_value(function, Expr::Binary(Bin::Add, reuse.base, distance), Kind::Int);
    let load = new_value(function, Expr::Load(Place { address, ..reuse.place }), kind);
    let zero = new_value(function, if kind == Kind::Real { Expr::Real(0) } else { Expr::Int(0) }, kind);
    let arm = |values: &[Value], yielded: Value| {
        let computed = values.iter().copied().filter(|&value| !function.expr(value).is_free());
        Block { statements: computed.map(Statement::Let).collect(), yields: vec![yielded] }
    };
    let arms = [arm(&[distance, address, load], load), arm(&[zero], zero)];
    let condition = new_value(function, Expr::Binary(Bin::Ne, counted.first, counted.end), Kind::Flag);
    let result = new_value(function, Expr::Param, kind);
    before.push(Statement::Let(condition));
    before.push(Statement::If(Box::new(If { condition, rare: false, arms, results: vec![result] })));
    result
}

fn carry(function: &mut Function, it: &mut Loop, reuse: &Reuse, first: Value) {
    it.body.statements.retain(|statement| !matches!(statement, Statement::Let(value) if *value == reuse.load));
    function.values[reuse.load.index()].0 = Expr::Param;
    it.results.insert(it.state.len(), new_value(function, Expr::Param, function.kind(first)));
    it.state.push(reuse.load);
    it.initial.push(first);
    it.body.yields.push(reuse.stored);
}
