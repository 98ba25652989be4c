//! Expressions compiled for a small accumulator machine that reads packed states.

use super::layout::{Field, Layout};
use crate::api::{BinaryOp, Expr, Model};

/// The address of a compiled expression.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Code(u32);

#[derive(Clone, Copy)]
enum Op {
    Constant(i64),
    /// The field plus the least value of its slot.
    Load(Field, i64),
    /// Whether the field holds this.
    Holds(Field, u64),
    Received,
    Definition(u32),
    Not,
    Push,
    /// The left operand is popped.
    Binary(BinaryOp),
    WithConstant(BinaryOp, i64),
    JumpIfFalse(u32),
    JumpIfTrue(u32),
    Jump(u32),
    Return,
}

/// All compiled expressions of one model.
#[derive(Default)]
pub(super) struct Program {
    ops: Vec<Op>,
    definitions: Vec<Code>,
    /// The slots that each definition reads, sorted.
    reads: Vec<Vec<usize>>,
}

impl Program {
    pub fn new(model: &Model, layout: &Layout) -> Self {
        let mut program = Self::default();
        for definition in &model.definitions {
            let code = program.compile(&definition.value, layout);
            program.definitions.push(code);
            program.reads.push(program.reads(&definition.value, layout));
        }
        program
    }

    /// The slots that `expr` reads, sorted.
    pub fn reads(&self, expr: &Expr, layout: &Layout) -> Vec<usize> {
        let mut slots = Vec::new();
        expr.for_each_leaf(&mut |leaf| match *leaf {
            Expr::At(id, _) => slots.push(id.index()),
            Expr::Variable(id) => slots.push(layout.slot(id)),
            Expr::Definition(id) => slots.extend(&self.reads[id.index()]),
            _ => {}
        });
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    pub fn compile(&mut self, expr: &Expr, layout: &Layout) -> Code {
        let start = Code(self.here());
        self.emit(expr, layout);
        self.ops.push(Op::Return);
        start
    }

    fn here(&self) -> u32 {
        self.ops.len() as u32
    }

    /// Leaves room for a jump whose target is not known yet.
    fn gap(&mut self) -> usize {
        self.ops.push(Op::Return);
        self.ops.len() - 1
    }

    fn emit(&mut self, expr: &Expr, layout: &Layout) {
        let op = match expr {
            Expr::Bool(value) => Op::Constant(i64::from(*value)),
            Expr::Int(value) => Op::Constant(*value),
            Expr::Literal(_, position) => Op::Constant(i64::from(*position)),
            Expr::Variable(id) => {
                Op::Load(layout.fields[layout.slot(*id)], layout.ranges[layout.slot(*id)].0)
            }
            Expr::Definition(id) => Op::Definition(id.0),
            Expr::At(id, state) => Op::Holds(layout.location(*id), state.0.into()),
            Expr::Received => Op::Received,
            Expr::Not(inner) => {
                self.emit(inner, layout);
                Op::Not
            }
            Expr::And(list) | Expr::Or(list) => {
                let conjunction = matches!(expr, Expr::And(_));
                let Some((last, others)) = list.split_last() else {
                    return self.ops.push(Op::Constant(i64::from(conjunction)));
                };
                let mut exits = Vec::new();
                for operand in others {
                    self.emit(operand, layout);
                    exits.push(self.gap());
                }
                self.emit(last, layout);
                let exit = if conjunction {
                    Op::JumpIfFalse(self.here())
                } else {
                    Op::JumpIfTrue(self.here())
                };
                return exits.into_iter().for_each(|gap| self.ops[gap] = exit);
            }
            Expr::Binary(op, left, right) => {
                self.emit(left, layout);
                match **right {
                    Expr::Int(value) => Op::WithConstant(*op, value),
                    Expr::Literal(_, position) => Op::WithConstant(*op, position.into()),
                    _ => {
                        self.ops.push(Op::Push);
                        self.emit(right, layout);
                        Op::Binary(*op)
                    }
                }
            }
            Expr::If(condition, then, otherwise) => {
                self.emit(condition, layout);
                let to_otherwise = self.gap();
                self.emit(then, layout);
                let to_end = self.gap();
                self.ops[to_otherwise] = Op::JumpIfFalse(self.here());
                self.emit(otherwise, layout);
                self.ops[to_end] = Op::Jump(self.here());
                return;
            }
        };
        self.ops.push(op);
    }
}

/// The working memory for running code.
pub(crate) struct Machine<'a> {
    program: &'a Program,
    stack: Vec<i64>,
    /// For each definition, the run in which it was last computed, and its value. Shared
    /// subexpressions would otherwise cost exponential time.
    memo: Vec<(u64, i64)>,
    run: u64,
}

impl<'a> Machine<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        Self { program, stack: Vec::new(), memo: vec![(0, 0); program.definitions.len()], run: 0 }
    }

    #[inline]
    pub fn run(&mut self, code: Code, state: &[u64], received: i64) -> i64 {
        self.run += 1;
        self.execute(code, state, received)
    }

    /// Whether all `conditions` hold.
    #[inline]
    pub fn all(&mut self, conditions: &[Code], state: &[u64]) -> bool {
        conditions.iter().all(|&code| self.run(code, state, 0) != 0)
    }

    fn execute(&mut self, Code(mut next): Code, state: &[u64], received: i64) -> i64 {
        let mut value = 0;
        loop {
            let op = self.program.ops[next as usize];
            next += 1;
            match op {
                Op::Constant(constant) => value = constant,
                Op::Load(field, min) => value = field.get(state) as i64 + min,
                Op::Holds(field, bits) => value = i64::from(field.get(state) == bits),
                Op::Received => value = received,
                Op::Definition(id) => {
                    let id = id as usize;
                    if self.memo[id].0 != self.run {
                        self.memo[id] =
                            (self.run, self.execute(self.program.definitions[id], state, 0));
                    }
                    value = self.memo[id].1;
                }
                Op::Not => value = i64::from(value == 0),
                Op::Push => self.stack.push(value),
                Op::Binary(op) => value = op.apply(self.stack.pop().unwrap_or_default(), value),
                Op::WithConstant(op, right) => value = op.apply(value, right),
                Op::JumpIfFalse(to) if value == 0 => next = to,
                Op::JumpIfTrue(to) if value != 0 => next = to,
                Op::JumpIfFalse(_) | Op::JumpIfTrue(_) => {}
                Op::Jump(to) => next = to,
                Op::Return => return value,
            }
        }
    }
}
