//! Translates function definitions, and the preconditions as one more function.

use lang_c::ast::{
    self, BlockItem, DeclarationSpecifier, FunctionDefinition, FunctionSpecifier, Statement,
    UnaryOperator, UnaryOperatorExpression,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::specifier::{self, Declared};
use super::{Symbol, Translated, Translator, Unsupported, Value, site};
use crate::paths::program::{
    Body, Function, Instruction, Operand, Parameter, Register, Terminator,
};
use crate::paths::types::Type;
use crate::paths::{Error, flow};

/// Collects the names that follow a `&`.
struct Addressed(FxHashSet<String>);

impl<'ast> Visit<'ast> for Addressed {
    fn visit_unary_operator_expression(
        &mut self,
        unary: &'ast UnaryOperatorExpression,
        span: &'ast Span,
    ) {
        if let (UnaryOperator::Address, ast::Expression::Identifier(identifier)) =
            (&unary.operator.node, &unary.operand.node)
        {
            self.0.insert(identifier.node.name.clone());
        }
        visit::visit_unary_operator_expression(self, unary, span);
    }
}

impl Translator<'_> {
    pub(super) fn function_definition(&mut self, definition: &FunctionDefinition) {
        let Some(name) = specifier::name(&definition.declarator) else {
            return;
        };
        let specified = self.specified(&definition.specifiers);
        let Declared {
            ty, mut parameters, ..
        } = self.declared(specified.ty, false, Some(&definition.declarator));
        let Type::Function(signature) = ty.clone() else {
            return;
        };
        // In the old style, the types of the parameters follow the list of their names.
        for Node { node, .. } in &definition.declarations {
            let base = self.specified(&node.specifiers).ty;
            for declarator in node.declarators.iter().map(|item| &item.node.declarator) {
                let named = |p: &&mut Parameter| Some(&*p.name) == specifier::name(declarator);
                if let Some(parameter) = parameters.iter_mut().find(named) {
                    parameter.ty = self.declared(base.clone(), false, Some(declarator)).ty;
                }
            }
        }
        let index = self.declare_function(name, ty);
        let is_inline = |specifier: &Node<_>| {
            matches!(&specifier.node, DeclarationSpecifier::Function(word)
                if word.node == FunctionSpecifier::Inline)
        };
        self.program.functions[index].is_inline =
            specified.storage.is_none() && definition.specifiers.iter().any(is_inline);
        let statement = &definition.statement;
        self.body(
            index,
            parameters,
            signature.result.clone(),
            Some(statement),
            |this| {
                this.statement(statement);
            },
        );
    }

    fn body<T>(
        &mut self,
        function: usize,
        parameters: Vec<Parameter>,
        result: Type,
        statement: Option<&Node<Statement>>,
        translate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut addressed = Addressed(FxHashSet::default());
        if let Some(statement) = statement {
            addressed.visit_statement(&statement.node, &statement.span);
        }
        self.builder = Builder {
            function,
            result: Some(result.clone()),
            registers: parameters.len() as u32,
            addressed: addressed.0,
            ..Builder::default()
        };
        let (entry, site) = (self.block(), self.site);
        self.builder.current = Some(entry);
        let outcome = self.scoped(|this| {
            for (index, parameter) in parameters.iter().enumerate() {
                this.receive(parameter, Register(index as u32));
            }
            translate(this)
        });
        self.leave(Terminator::Return(None));
        flow::mark_loop_exits(&mut self.program.blocks, entry);
        let Builder {
            registers,
            loops,
            locals,
            ..
        } = std::mem::take(&mut self.builder);
        let registers = registers as usize;
        let body = Body {
            site,
            entry,
            parameters,
            result,
            registers,
            loops,
            locals,
        };
        self.program.functions[function].body = Some(body);
        outcome
    }

    fn receive(&mut self, Parameter { name, ty }: &Parameter, register: Register) {
        let ty = ty.clone().decayed();
        let argument = Value {
            ty: ty.clone(),
            operand: Operand::Register(register),
        };
        let received = self
            .allocate(name, ty)
            .and_then(|item| self.assign(&item, argument));
        if let Err(Unsupported(what)) = received {
            self.bind(name, Symbol::Unsupported(what));
        }
    }

    /// Makes a function that assumes each of the expressions in `statement`.
    pub(super) fn preconditions(
        &mut self,
        parameters: Vec<Parameter>,
        statement: Option<&Node<Statement>>,
    ) -> Result<usize, Error> {
        let function = self.program.functions.len();
        self.program.functions.push(Function::default());
        let items = match statement.map(|statement| &statement.node) {
            Some(Statement::Compound(items)) => &items[..],
            _ => &[],
        };
        self.eager = true;
        self.body(function, parameters, Type::Void, statement, |this| {
            items.iter().try_for_each(|item| {
                let assumed = match &item.node {
                    BlockItem::Statement(Node {
                        node: Statement::Expression(Some(test)),
                        ..
                    }) => this.assume(test),
                    _ => super::unsupported("anything but an expression"),
                };
                assumed.map_err(|Unsupported(what)| {
                    this.source
                        .error(item.span.start, &format!("cannot assume {what}"))
                })
            })
        })?;
        Ok(function)
    }

    fn assume(&mut self, test: &super::Expression) -> Translated<()> {
        if let ast::Expression::BinaryOperator(binary) = &test.node
            && binary.node.operator.node == ast::BinaryOperator::LogicalAnd
        {
            self.assume(&binary.node.lhs)?;
            return self.assume(&binary.node.rhs);
        }
        let holds = self.test(test)?;
        self.site = site(test.span);
        self.emit(Instruction::Assume(holds));
        Ok(())
    }
}
