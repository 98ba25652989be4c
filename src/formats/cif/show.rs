//! Expressions in CIF's syntax.

use crate::api::{BinaryOp, Expr, Model};

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Any,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Unary,
}

/// `expr` for a message, with the names that the model has.
pub(crate) fn show_expr(model: &Model, expr: &Expr) -> String {
    let mut text = String::new();
    write_expr(&mut text, expr, &mut |text, leaf| match *leaf {
        Expr::Literal(id, position) => {
            *text += &model.enumerations[id.index()].literals[position as usize]
        }
        Expr::Variable(id) => *text += &model.variables[id.index()].name,
        Expr::Definition(id) => *text += &model.definitions[id.index()].name,
        Expr::At(id, state) => match &*model.automata[id.index()].state_name(state) {
            "" if model.automata[id.index()].graph.state_count() == 1 => *text += "true",
            name => text.extend([&model.automata[id.index()].name, ".", name]),
        },
        _ => unreachable!("no other leaf has a name"),
    });
    text
}

/// Appends `expr`. `name` appends a literal, a variable, a definition or a location.
pub(super) fn write_expr(text: &mut String, expr: &Expr, name: &mut dyn FnMut(&mut String, &Expr)) {
    Printer { text, name }.write(expr, Binding::Any);
}

struct Printer<'a> {
    text: &'a mut String,
    name: &'a mut dyn FnMut(&mut String, &Expr),
}

fn operator(op: BinaryOp) -> (&'static str, Binding) {
    match op {
        BinaryOp::Eq => (" = ", Binding::Comparison),
        BinaryOp::Ne => (" != ", Binding::Comparison),
        BinaryOp::Lt => (" < ", Binding::Comparison),
        BinaryOp::Le => (" <= ", Binding::Comparison),
        BinaryOp::Gt => (" > ", Binding::Comparison),
        BinaryOp::Ge => (" >= ", Binding::Comparison),
        BinaryOp::Add => (" + ", Binding::Sum),
        BinaryOp::Sub => (" - ", Binding::Sum),
        BinaryOp::Mul => (" * ", Binding::Product),
        BinaryOp::Div => (" div ", Binding::Product),
        BinaryOp::Mod => (" mod ", Binding::Product),
    }
}

impl Printer<'_> {
    /// Appends `expr`, in parentheses unless it binds at least as tightly as `least`.
    fn write(&mut self, expr: &Expr, least: Binding) {
        let binding = match expr {
            Expr::Or(list) if !list.is_empty() => Binding::Or,
            Expr::And(list) if !list.is_empty() => Binding::And,
            Expr::Binary(op, ..) => operator(*op).1,
            _ => Binding::Unary,
        };
        if binding < least {
            self.text.push('(');
            self.write(expr, Binding::Any);
            return self.text.push(')');
        }
        match expr {
            Expr::Bool(value) => self.text.push_str(if *value { "true" } else { "false" }),
            // CIF has no negative literals, and 2147483648 is too large for a positive one.
            Expr::Int(value) if *value == i64::from(i32::MIN) => {
                self.text.push_str("(-2147483647 - 1)")
            }
            Expr::Int(value) => self.text.push_str(itoa::Buffer::new().format(*value)),
            Expr::Received => self.text.push('?'),
            Expr::Not(inner) => {
                self.text.push_str("not ");
                self.write(inner, Binding::Unary);
            }
            Expr::And(list) => self.join(list, " and ", "true", Binding::And),
            // Parentheses around a conjunction are for the reader's sake.
            Expr::Or(list) => self.join(list, " or ", "false", Binding::Comparison),
            Expr::Binary(op, left, right) => {
                let (for_left, for_right) = match binding {
                    Binding::Comparison => (Binding::Sum, Binding::Sum),
                    Binding::Sum => (Binding::Sum, Binding::Product),
                    _ => (Binding::Product, Binding::Unary),
                };
                self.operand(left, for_left);
                self.text.push_str(operator(*op).0);
                self.operand(right, for_right);
            }
            Expr::If(..) => self.conditional(expr),
            Expr::Literal(..) | Expr::Variable(_) | Expr::Definition(_) | Expr::At(..) => {
                (self.name)(self.text, expr)
            }
        }
    }

    /// `not a = b` means `(not a) = b`, which few would guess.
    fn operand(&mut self, expr: &Expr, least: Binding) {
        let negation = matches!(expr, Expr::Not(_));
        self.text.extend(negation.then_some('('));
        self.write(expr, least);
        self.text.extend(negation.then_some(')'));
    }

    fn join(&mut self, list: &[Expr], separator: &str, empty: &str, least: Binding) {
        if list.is_empty() {
            self.text.push_str(empty);
        }
        for (index, item) in list.iter().enumerate() {
            self.text.push_str(if index == 0 { "" } else { separator });
            self.write(item, least);
        }
    }

    fn conditional(&mut self, mut expr: &Expr) {
        let mut keyword = "if ";
        while let Expr::If(condition, then, otherwise) = expr {
            self.text.push_str(keyword);
            self.write(condition, Binding::Any);
            self.text.push_str(": ");
            self.write(then, Binding::Any);
            (keyword, expr) = (" elif ", otherwise);
        }
        self.text.push_str(" else ");
        self.write(expr, Binding::Any);
        self.text.push_str(" end");
    }
}
