//! Calls functions, and inlines the scenario's own.

use std::rc::Rc;

use super::arguments::Slot;
use super::closures::Closure;
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::Operation;
use crate::model::evaluate::outcome::{Halt, Outcome};
use crate::model::evaluate::state::scope::Standing;
use crate::model::evaluate::types::{Frame, Located};
use crate::model::resolve::{Entry, Found};
use crate::model::value::Value;
use crate::syntax::{
    Argument, DeclarationKind, Expression, ExpressionKind, Function, Parameter, WrittenUnit,
};

impl<'m> Frame<'m> {
    /// Evaluates a call. `wanted` is the one field of the result that will be read, where that is
    /// known.
    pub(in crate::model) fn call(
        &self,
        callee: &Expression,
        arguments: &[Argument],
        span: Span,
        wanted: Option<&str>,
    ) -> Outcome<Value> {
        let values = || self.located_all(arguments.iter().map(|argument| &argument.value));
        let Ok(function) = self.callee(callee) else {
            // The arguments may have errors of their own.
            values()?;
            return Err(Halt);
        };

        match &function {
            Value::Builtin(name) => {
                let builtin = self.model.builtin(name).ok_or(Halt)?;
                self.call_builtin(builtin, arguments, span, wanted)
            }
            Value::Function(entry) => self.call_function(entry, arguments, span),
            Value::Series(series) if arguments.iter().any(|argument| argument.label.is_some()) => {
                let slots = series.axes.iter().map(|axis| Slot {
                    name: &axis.name,
                    is_required: true,
                    takes_rest: false,
                });
                let matched = self.match_arguments(
                    "this series",
                    &slots.collect::<Vec<_>>(),
                    arguments,
                    span,
                )?;
                series.call(
                    self,
                    &self.located_all(matched.into_iter().flatten())?,
                    span,
                )
            }
            Value::Series(series) => series.call(self, &values()?, span),
            other if let Some(closure) = other.downcast::<Closure>() => {
                self.call_closure(&closure, arguments, span)
            }
            _ => Err(self.locate(function, callee.span).wrong_kind(
                "a function or a series",
                "to multiply, write `*` before the parenthesis",
            )),
        }
    }

    /// Calls a function on a value that is already in hand.
    pub(crate) fn apply(
        &self,
        function: &Located,
        argument: &Located,
        span: Span,
    ) -> Outcome<Value> {
        // No name that a user can write has a space in it.
        let mut frame = self.clone();
        let callee = frame.bound_reference("the function", function);
        let value = frame.bound_reference("the item", argument);
        frame.call(&callee, &[Argument { label: None, value }], span, None)
    }

    /// Calls a function on two values that are already in hand.
    pub(crate) fn apply_to_two(
        &self,
        function: &Located,
        [first, second]: [&Located; 2],
        span: Span,
    ) -> Outcome<Value> {
        let mut frame = self.clone();
        let callee = frame.bound_reference("the function", function);
        let values = [
            frame.bound_reference("the first", first),
            frame.bound_reference("the second", second),
        ];
        let arguments = values.map(|value| Argument { label: None, value });
        frame.call(&callee, &arguments, span, None)
    }

    /// Binds a value to a local name, and returns an expression that reads it.
    fn bound_reference(&mut self, name: &str, value: &Located) -> Expression {
        let name: Rc<str> = name.into();
        self.bind(&name, Ok(value.value.clone()));
        Expression {
            kind: ExpressionKind::Reference(name),
            span: value.span,
        }
    }

    /// A name that cannot be called hides no function, so `output sd = sd(x)` and `let gamma = …`
    /// do no harm.
    fn callee(&self, callee: &Expression) -> Outcome<Value> {
        let ExpressionKind::Reference(name) = &callee.kind else {
            return self.evaluate(callee);
        };
        let hidden = match self.model.names.borrow().find_imported(&self.context, name) {
            Found::Entry(entry) if entry.is_function() => Some(Value::Function(entry)),
            _ => self
                .model
                .catalogue
                .get(name)
                .map(|builtin| Value::Builtin(builtin.name)),
        };

        let Some(hidden) = hidden else {
            return self.evaluate(callee);
        };
        let is_itself = |entry: &Entry| {
            let active = self.model.run.active.borrow();
            entry.role().is_some() && active.last().is_some_and(|active| active.id == entry.id)
        };

        if self.local(name).is_none()
            && matches!(self.find(name), Found::Entry(entry) if is_itself(&entry))
        {
            return Ok(hidden);
        }

        match self.evaluate(callee)? {
            own @ (Value::Function(_) | Value::Builtin(_) | Value::Series(_)) => Ok(own),
            own if own.downcast::<Closure>().is_some() => Ok(own),
            _ => Ok(hidden),
        }
    }

    fn call_function(
        &self,
        entry: &Rc<Entry>,
        arguments: &[Argument],
        span: Span,
    ) -> Outcome<Value> {
        let DeclarationKind::Function(function) = &entry.declaration.kind else {
            return Err(Halt);
        };
        let slots: Vec<Slot> = function
            .parameters
            .iter()
            .map(|parameter| Slot {
                name: &parameter.name.text,
                is_required: parameter.default.is_none(),
                takes_rest: false,
            })
            .collect();
        let matched = self.match_arguments(
            &format!("`{}`", function.name.text),
            &slots,
            arguments,
            span,
        )?;

        let call = if span.file.is_library() {
            self.call
        } else {
            Some(span)
        };

        let outside = Frame {
            call,
            standing: self.standing,
            ..self.of(entry)
        };

        let mut given: Vec<Option<Outcome<Value>>> = Vec::new();
        for (parameter, expressions) in function.parameters.iter().zip(matched) {
            given.push(expressions.first().map(|expression| {
                outside.annotated(
                    &self.located(expression)?.named(&parameter.name.text),
                    parameter.unit.as_ref(),
                )
            }));
        }

        if given.iter().flatten().any(Result::is_err) && self.standing != Standing::Speculative {
            return Err(Halt);
        }
        for (parameter, value) in function.parameters.iter().zip(&given) {
            if let Some(Ok(value)) = value
                && entry.span().file.is_library()
                && &*parameter.name.text == "points"
            {
                self.note_profile(span, value);
            }
        }
        self.model.note_use(entry);
        outside.inline(entry, function, given, span)
    }

    /// Evaluates a function's body in this frame. A parameter that is not given takes its default.
    fn inline(
        mut self,
        entry: &Rc<Entry>,
        function: &Function,
        given: Vec<Option<Outcome<Value>>>,
        span: Span,
    ) -> Outcome<Value> {
        let most_steps = self.model.most_steps();
        if self.least_steps(entry) > most_steps {
            self.spend(most_steps as usize + 1, span)?;
        }
        if entry.is_running.replace(true) {
            return Err(self.cycle(entry, span));
        }
        self.warn_if_unconfirmed(entry, function, span);

        self.model.run.active.borrow_mut().push(entry.clone());
        for (parameter, given) in function.parameters.iter().zip(given) {
            let value = given.unwrap_or_else(|| self.default_of(entry, parameter));
            self.bind(&parameter.name.text, value);
        }
        let result = self.result_of(function);
        self.model.run.active.borrow_mut().pop();

        entry.is_running.set(false);
        result
    }

    fn warn_if_unconfirmed(&self, entry: &Entry, function: &Function, span: Span) {
        let Some(source) = &entry.declaration.source else {
            return;
        };
        let Some(publication) = source.text.strip_prefix("unconfirmed: ") else {
            return;
        };

        let message = format!(
            "the form of `{}` is unconfirmed: it has not been checked against {publication}",
            function.name.text
        );
        let warning = Diagnostic::warning(message)
            .at(self.call.unwrap_or(span))
            .hint("check it against that source before relying on the result");
        // The warning stands at the user's call already, so it needs no label there.
        let outside = Frame {
            call: None,
            ..self.clone()
        };
        outside.warn(warning);
    }

    fn default_of(&self, function: &Entry, parameter: &Parameter) -> Outcome<Value> {
        let name = &parameter.name.text;
        let default = self.located(parameter.default.as_ref().ok_or(Halt)?)?;
        if self.is_live() {
            self.model
                .note_default(function, name, &default.value, default.span);
        }
        self.annotated(&default.named(name), parameter.unit.as_ref())
    }

    fn result_of(&self, function: &Function) -> Outcome<Value> {
        let mut result = self.located(&function.body)?.named(&function.name.text);
        if let ExpressionKind::Block(_, last) = &function.body.kind {
            result.span = last.span;
        }
        self.annotated(&result, function.result.as_ref())
    }

    /// Checks a value against its annotation, which covers a list's items and a distribution's
    /// values too.
    fn annotated(&self, value: &Located, written: Option<&WrittenUnit>) -> Outcome<Value> {
        let Some(written) = written else {
            return Ok(value.value.clone());
        };
        let unit = self.unit(written)?;

        if value.value.is_list() {
            for item in value.list()? {
                if !item.is_missing() {
                    self.annotated(&item, Some(written))?;
                }
            }
            return Ok(value.value.clone());
        }

        if let Value::Distribution(distribution) = &value.value {
            value
                .sample_in(&distribution.unit)
                .quantity(unit.dimension)?;
            return Ok(value.value.clone());
        }

        let mut quantity = value.quantity(unit.dimension)?;
        if quantity.written.is_none() && !unit.dimension.is_none() {
            quantity.written = Some(Rc::new(unit));
        }
        Ok(Value::Number(quantity))
    }

    /// Checks what can be known of a function without a call: its names, and its units where they
    /// are annotated.
    pub(in crate::model) fn check_function(&self, entry: &Rc<Entry>, function: &Function) {
        let frame = Frame {
            standing: Standing::Speculative,
            ..self.of(entry)
        };

        let mut given = Vec::new();
        for (place, parameter) in function.parameters.iter().enumerate() {
            if function.parameters[..place]
                .iter()
                .any(|earlier| earlier.name.text == parameter.name.text)
            {
                let error =
                    Diagnostic::error(format!("`{}` is declared twice", parameter.name.text))
                        .at(parameter.name.span);
                frame.fail(error.hint("give each parameter its own name"));
            }

            let unknown = || {
                Ok(Value::number(
                    self.graph().input(Operation::Pending),
                    &frame.unit(parameter.unit.as_ref().ok_or(Halt)?)?,
                ))
            };
            given.push(parameter.default.is_none().then(unknown));
        }

        // These are evaluated only for the errors that they report.
        if let Some(unit) = &function.result {
            let _ = frame.unit(unit);
        }
        let _ = frame.inline(entry, function, given, entry.span());
    }
}
