//! The layout of declarations.

use std::rc::Rc;

use super::{INDENT, Printer, WIDTH};
use crate::syntax::{
    Assignment, Declaration, DeclarationKind, Expression, ExpressionKind, Function, ImportTarget,
    Name, Parameter, Site,
};

impl Printer<'_> {
    pub(super) fn members(&mut self, members: &[Rc<Declaration>]) {
        for member in members {
            if self.is_flat {
                self.write(" ");
            } else {
                self.start_item(member.span.start, true);
            }
            self.declaration(member);
        }
    }

    pub(super) fn declaration(&mut self, declaration: &Declaration) {
        self.body(declaration);
        self.source(declaration.source.as_ref());
    }

    pub(super) fn source(&mut self, source: Option<&Name>) {
        let Some(source) = source else { return };
        let follows_bracket = self
            .out
            .rsplit('\n')
            .next()
            .is_some_and(|line| matches!(line.trim(), "}" | "]" | ")"));
        let print = |printer: &mut Printer, lead: &str| {
            printer.write(lead);
            printer.string(source.span);
        };

        let lead = if follows_bracket {
            " source "
        } else {
            "  source "
        };
        if !self.try_flat(source.span.start, 0, |flat| print(flat, lead)) {
            self.continued(source.span.start, |printer| print(printer, "source "));
        }
    }

    /// Writes something on a further line of the same item.
    pub(super) fn continued(&mut self, offset: u32, print: impl FnOnce(&mut Self)) {
        self.indent += INDENT;
        self.start_item(offset, false);
        print(self);
        self.indent -= INDENT;
    }

    /// Writes what follows an `=` or a `~`: beside it, or on the next line where only that keeps it
    /// whole.
    pub(super) fn right_side(&mut self, sign: &str, value: &Expression) {
        self.write(sign);
        if self.try_flat(value.span.end, 0, |flat| flat.led_by(" ", value)) {
            return;
        }

        let is_bracketed = matches!(
            value.kind,
            ExpressionKind::Block(..) | ExpressionKind::List(_) | ExpressionKind::Record(_)
        );
        let fits_below = !is_bracketed
            && self.indent + INDENT + self.flat(|flat| flat.expression(value, 0)).chars().count()
                <= WIDTH;
        if self.has_comment_before(value.span.start)
            || (fits_below && !self.has_comment_before(value.span.end))
        {
            return self.continued(value.span.start, |printer| printer.expression(value, 0));
        }

        self.write(" ");
        self.expression(value, 0);
    }

    /// Writes a declaration without its `source`.
    pub(super) fn body(&mut self, declaration: &Declaration) {
        match &declaration.kind {
            DeclarationKind::Title(title) => {
                self.write("scenario ");
                self.string(title.span);
            }
            DeclarationKind::Import(import) => {
                self.write("use ");
                match &import.target {
                    ImportTarget::Library(path) => self.write(&path.text()),
                    ImportTarget::File(name) => self.string(name.span),
                }
                if let Some(alias) = &import.alias {
                    self.write(&format!(" as {}", alias.text));
                }
            }
            DeclarationKind::Definition(definition) => {
                let keyword = definition.role.keyword();
                let sign = if definition.role.is_random() {
                    " ~"
                } else {
                    " ="
                };
                self.write(&format!("{keyword} {}", definition.name.text));
                self.right_side(sign, &definition.value);
                if let Some(unit) = &definition.unit {
                    self.unit(" in ", unit);
                }
            }
            DeclarationKind::Function(function) => self.function(function),
            DeclarationKind::Storms(rate) => self.led_by("storms ", rate),
            DeclarationKind::Correlate(correlate) => {
                let members: Vec<String> = correlate
                    .members
                    .iter()
                    .map(|member| member.text())
                    .collect();
                self.write(&format!("correlate {}", members.join(", ")));
                self.right_side(" ~", &correlate.copula);
            }
            DeclarationKind::Site(site) => self.site(site, declaration),
            DeclarationKind::Case(case) => {
                self.write(&format!("case {} {{", case.name.text));
                self.assignments(&case.assignments, end_of_braces(declaration));
            }
            DeclarationKind::Observe(observe) => {
                self.led_by(
                    &format!("observe {} at ", observe.target.text()),
                    &observe.time,
                );
                self.right_side(" =", &observe.evidence);
            }
            DeclarationKind::Expect(expect) => {
                let spare = expect.tolerance.as_ref().map_or(0, |tolerance| {
                    self.flat(|flat| flat.led_by(" within ", tolerance)).len()
                });
                self.write("expect ");
                self.expression(&expect.claim, spare);
                if let Some(tolerance) = &expect.tolerance {
                    self.led_by(" within ", tolerance);
                }
            }
            DeclarationKind::Broken(_) => self.copy(declaration.span),
        }
    }

    pub(super) fn led_by(&mut self, lead: &str, expression: &Expression) {
        self.write(lead);
        self.expression(expression, 0);
    }

    fn function(&mut self, function: &Function) {
        self.write(&format!("fn {}", function.name.text));
        let parameter = |printer: &mut Printer, parameter: &Parameter| {
            printer.write(&parameter.name.text);
            if let Some(unit) = &parameter.unit {
                printer.unit(": ", unit);
            }
            if let Some(default) = &parameter.default {
                printer.led_by(" = ", default);
            }
        };
        let result = match &function.result {
            Some(unit) => self.flat(|flat| flat.unit(" -> ", unit)),
            None => String::new(),
        };
        let head = &self.text[..function.body.span.start as usize];
        let end = if function.parameters.is_empty() {
            0
        } else {
            head.rfind(')').unwrap_or(0)
        };

        self.bracketed(
            ["(", ")"],
            &function.parameters,
            end as u32,
            result.len() + " = {".len(),
            |item| item.name.span.start,
            parameter,
        );
        self.write(&result);
        self.right_side(" =", &function.body);
    }

    fn site(&mut self, site: &Site, declaration: &Declaration) {
        self.write(&format!("site {}", site.name.text));
        let head = self.flat(|flat| {
            if let Some(rows) = &site.rows {
                flat.led_by(&format!(" for {} in ", rows.name.text), &rows.table);
            }
            if let Some(base) = &site.base {
                flat.led_by(" extends ", base);
            }
        });
        self.write(&format!("{head} {{"));

        let end = end_of_braces(declaration);
        let is_simple = site
            .members
            .iter()
            .all(|member| member.definition().is_some());
        let on_one_line = |flat: &mut Printer| {
            flat.members(&site.members);
            flat.write(if site.members.is_empty() { "}" } else { " }" });
        };
        let may_be_flat = self.is_flat || (site.members.len() < 2 && is_simple);
        if !(may_be_flat && self.try_flat(end, 0, on_one_line)) {
            self.indented(end, "}", |printer| printer.members(&site.members));
        }
    }

    fn assignments(&mut self, assignments: &[Assignment], end: u32) {
        let print = |printer: &mut Printer, assignment: &Assignment| {
            printer.write(&assignment.target.text());
            printer.right_side(" =", &assignment.value);
            printer.source(assignment.source.as_ref());
        };
        let on_one_line = |flat: &mut Printer| {
            for (place, assignment) in assignments.iter().enumerate() {
                flat.write(if place == 0 { " " } else { ", " });
                print(flat, assignment);
            }
            flat.write(if assignments.is_empty() { "}" } else { " }" });
        };

        let may_be_flat = self.is_flat || assignments.len() < 2;
        if !(may_be_flat && self.try_flat(end, 0, on_one_line)) {
            self.indented(end, "}", |printer| {
                for assignment in assignments {
                    printer.start_item(assignment.target.span.start, true);
                    print(printer, assignment);
                }
            });
        }
    }
}

fn end_of_braces(declaration: &Declaration) -> u32 {
    declaration
        .source
        .as_ref()
        .map_or(declaration.span.end, |source| source.span.start)
}
