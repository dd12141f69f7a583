//! Translates statements and conditions into blocks.

use lang_c::ast::{
    self, BinaryOperator, BlockItem, ForInitializer, ForStatement, IfStatement, Label, Statement,
    SwitchStatement, UnaryOperator,
};
use lang_c::span::{Node, Span};

use super::builder::{Case, Switch};
use super::{Expression, Translated, Translator, site, unsupported};
use crate::paths::arithmetic::{Op, Scalar};
use crate::paths::program::{BlockId, Instruction, Operand, Site, Terminator};
use crate::paths::types::Type;

impl Translator<'_> {
    pub(super) fn statement(&mut self, statement: &Node<Statement>) {
        if !matches!(statement.node, Statement::Labeled(_)) {
            self.visit(statement.span);
        }
        let result = self.try_statement(&statement.node);
        self.recover(result);
    }

    /// Moves on to the code at `span`, and marks it if it is on the line that was asked about.
    fn visit(&mut self, span: Span) {
        (self.site, self.visited) = (site(span), site(span));
        if self
            .line
            .is_some_and(|line| self.source.locate(self.site) == (None, line))
        {
            self.line_found = true;
            self.emit(Instruction::Reach);
        }
    }

    fn try_statement(&mut self, statement: &Statement) -> Translated<()> {
        match statement {
            Statement::Compound(items) => self.scoped(|this| this.block_items(items)),
            Statement::Expression(None) => {}
            Statement::Expression(Some(expression)) => self.effect(expression),
            Statement::If(Node { node, .. }) => self.if_statement(node),
            Statement::Switch(Node { node, .. }) => self.switch(node),
            Statement::While(Node { node, .. }) => {
                self.repeat(Some(&node.expression), &node.statement, None, None);
            }
            Statement::DoWhile(Node { node, .. }) => {
                self.repeat(None, &node.statement, None, Some(&node.expression));
            }
            Statement::For(Node { node, .. }) => self.scoped(|this| this.for_statement(node)),
            Statement::Labeled(Node { node, .. }) => {
                self.label(&node.label);
                self.visit(node.label.span);
                self.statement(&node.statement);
            }
            Statement::Goto(label) => {
                let target = self.labelled(&label.node.name);
                self.leave(Terminator::Jump(target));
            }
            Statement::Continue => self.jump(self.builder.continues.last().copied())?,
            Statement::Break => self.jump(self.builder.breaks.last().copied())?,
            Statement::Return(value) => {
                let operand = value.as_deref().map(|value| self.result(value)).transpose();
                let operand = self.recover(operand).flatten().flatten();
                self.leave(Terminator::Return(operand));
            }
            Statement::Asm(_) => return unsupported("inline assembly"),
        }
        Ok(())
    }

    pub(super) fn block_items(&mut self, items: &[Node<BlockItem>]) {
        for item in items {
            match &item.node {
                BlockItem::Declaration(declaration) => {
                    self.visit(item.span);
                    self.declaration(declaration);
                }
                BlockItem::Statement(statement) => self.statement(statement),
                BlockItem::StaticAssert(_) => {}
            }
        }
    }

    /// Evaluates an expression for its side effects.
    pub(super) fn effect(&mut self, expression: &Expression) {
        let result = self.item(expression);
        self.recover(result);
    }

    fn jump(&mut self, target: Option<BlockId>) -> Translated<()> {
        let Some(target) = target else {
            return unsupported("a jump outside any loop");
        };
        self.leave(Terminator::Jump(target));
        Ok(())
    }

    fn result(&mut self, expression: &Expression) -> Translated<Option<Operand>> {
        let ty = self.builder.result.clone().unwrap_or(Type::Void);
        if ty == Type::Void {
            return self.item(expression).map(|_| None);
        }
        let value = self.value(expression)?;
        let from = self.convert(value, &ty)?.operand;
        if ty.scalar().is_some() {
            return Ok(Some(from));
        }
        // A struct must outlive the variables of this call.
        let size = Operand::Constant(self.size(&ty)?);
        let to = self.produce(|to| Instruction::Allocate {
            to,
            size,
            zeroed: false,
        });
        self.emit(Instruction::CopyBytes { to, from, size });
        Ok(Some(to))
    }

    /// Goes to `targets[1]` if `test` holds and to `targets[0]` if not, and carries on in `next`.
    pub(super) fn condition(&mut self, test: &Expression, targets: [BlockId; 2], next: BlockId) {
        let [no, yes] = targets;
        match &test.node {
            ast::Expression::BinaryOperator(binary) if is_logical(&binary.node.operator.node) => {
                let second = self.block();
                let is_and = binary.node.operator.node == BinaryOperator::LogicalAnd;
                self.condition(
                    &binary.node.lhs,
                    if is_and { [no, second] } else { [second, yes] },
                    second,
                );
                self.condition(&binary.node.rhs, targets, next);
            }
            ast::Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Negate =>
            {
                self.condition(&unary.node.operand, [yes, no], next);
            }
            _ => {
                self.visit(test.span);
                let holds = self.test(test);
                // No run gets past a test that is not understood, but both ways stay in the graph.
                let holds = self
                    .recover(holds)
                    .unwrap_or_else(|| Operand::Register(self.register()));
                self.site = site(test.span);
                self.branch(holds, targets, next);
            }
        }
    }

    fn if_statement(&mut self, statement: &IfStatement) {
        let (yes, no, end) = (self.block(), self.block(), self.block());
        self.condition(&statement.condition, [no, yes], yes);
        self.statement(&statement.then_statement);
        self.finish(Terminator::Jump(end), no);
        if let Some(otherwise) = &statement.else_statement {
            self.statement(otherwise);
        }
        self.fall_into(end);
    }

    fn for_statement(&mut self, statement: &ForStatement) {
        let at = self.site;
        match &statement.initializer.node {
            ForInitializer::Expression(expression) => self.effect(expression),
            ForInitializer::Declaration(declaration) => self.declaration(declaration),
            ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
        }
        self.site = at;
        let ForStatement {
            condition,
            statement,
            step,
            ..
        } = statement;
        self.repeat(condition.as_deref(), statement, step.as_deref(), None);
    }

    fn repeat(
        &mut self,
        before: Option<&Expression>,
        body: &Node<Statement>,
        step: Option<&Expression>,
        after: Option<&Expression>,
    ) {
        let (head, start, next, end) = (self.block(), self.block(), self.block(), self.block());
        self.enter_head(head, self.site);
        match before {
            Some(test) => self.condition(test, [end, start], start),
            None => self.fall_into(start),
        }
        self.builder.breaks.push(end);
        self.builder.continues.push(next);
        self.statement(body);
        self.builder.breaks.pop();
        self.builder.continues.pop();
        self.fall_into(next);
        if let Some(step) = step {
            self.effect(step);
        }
        match after {
            Some(test) => self.condition(test, [end, head], end),
            None => self.finish(Terminator::Jump(head), end),
        }
    }

    fn enter_head(&mut self, block: BlockId, at: Site) {
        self.program.blocks[block].head = Some((self.builder.loops, at));
        self.builder.loops += 1;
        self.fall_into(block);
    }

    fn labelled(&mut self, name: &str) -> BlockId {
        if let Some(block) = self.builder.labels.get(name) {
            return *block;
        }
        let block = self.block();
        // Defining the label removes this.
        let missing = Instruction::Unsupported(format!("the undefined label `{name}`"));
        self.program.blocks[block]
            .instructions
            .push((missing, self.site));
        self.builder.labels.insert(name.to_owned(), block);
        block
    }

    fn label(&mut self, label: &Node<Label>) {
        let ends = match &label.node {
            Label::Identifier(name) => {
                let block = self.labelled(&name.node.name);
                self.program.blocks[block].instructions.clear();
                return self.enter_head(block, site(label.span));
            }
            Label::Case(value) => Some([value, value]),
            Label::CaseRange(range) => Some([&range.node.low, &range.node.high]),
            Label::Default => None,
        };
        let values = ends.map(|ends| ends.map(|end| self.integer_constant(end).ok()));
        let target = self.block();
        self.fall_into(target);
        let Some(switch) = self.builder.switches.last_mut() else {
            return;
        };
        let values = match values {
            None => return switch.default = Some(target),
            Some([Some(low), Some(high)]) => {
                Some((switch.scalar.wrap(low), switch.scalar.wrap(high)))
            }
            Some(_) => None,
        };
        switch.cases.push(Case {
            values,
            target,
            site: site(label.span),
        });
    }

    /// The body comes first, to find the labels; the tests that lead to them are added after.
    fn switch(&mut self, statement: &SwitchStatement) {
        let value = self
            .value(&statement.expression)
            .and_then(|value| self.promote(value));
        let (scalar, value) = self
            .recover(value)
            .unwrap_or_else(|| (Scalar::I32, Operand::Register(self.register())));
        let (dispatch, placed) = (self.builder.current, self.builder.placed);
        let (start, end) = (self.block(), self.block());
        self.finish(Terminator::Jump(end), start);
        self.builder.switches.push(Switch {
            scalar,
            cases: Vec::new(),
            default: None,
        });
        self.builder.breaks.push(end);
        self.statement(&statement.statement);
        self.builder.breaks.pop();
        self.fall_into(end);
        let Some(switch) = self.builder.switches.pop() else {
            return;
        };
        self.builder.current = dispatch;
        for case in switch.cases {
            self.site = case.site;
            let matches = match case.values {
                Some((low, high)) if low == high => {
                    self.apply(Op::Equal, scalar, &[value, Operand::Constant(low)])
                }
                Some(ends) => {
                    let outside = self.outside(scalar, value, ends);
                    self.not(outside)
                }
                None => self.produce(|_| Instruction::Unsupported("this `case`".to_owned())),
            };
            let next = self.block();
            self.branch(matches, [next, case.target], next);
            self.program.blocks[next].position = placed;
        }
        self.finish(Terminator::Jump(switch.default.unwrap_or(end)), end);
    }
}

pub fn is_logical(operator: &BinaryOperator) -> bool {
    matches!(
        operator,
        BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr
    )
}
