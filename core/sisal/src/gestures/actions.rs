//! The context menu: what is offered for a selection, and what each entry does.

use potok_lang::graph::{Action, Node, NodeKey, Prompt};

use super::branches::branches;
use super::draft::Draft;
use super::grouping::{self, can_be_grouped};
use super::literals::{list_of, literal_for, type_choices};
use super::loops::LoopPart;
use super::places::Source;
use super::scene::Scene;
use super::text::{delete, insert};
use super::{Outcome, deleting, other, retyping, stale};
use crate::ast::{self, AstNode, Node as _};
use crate::diagram::shapes::{exprs, one_line};
use crate::diagram::{Part, Role};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::types::Ty;

pub(super) const NEW_FUNCTION: &str = "new-function";
const REDUCTIONS: [&str; 9] =
    ["sum", "product", "least", "greatest", "value", "array", "array [..,..]", "stream", "catenate"];

type Work<'s, 'a> = Box<dyn Fn(&mut Draft<'a>, &[String]) -> Outcome<()> + 's>;

/// The entries, each with what it does, so that only what is offered can be done.
struct Menu<'s, 'a> {
    scene: &'s Scene<'a>,
    entries: Vec<(Action, Work<'s, 'a>)>,
}

fn prompt(label: &str, initial: impl Into<String>) -> Prompt {
    Prompt { label: label.to_owned(), initial: initial.into(), choices: Vec::new() }
}

fn reduction_prompt(draft: &Draft, initial: &str) -> Prompt {
    let choices = REDUCTIONS.into_iter().filter(|it| !draft.is_classic() || !it.contains('['));
    Prompt { choices: choices.map(str::to_owned).collect(), ..prompt("Reduction", initial) }
}

pub(super) fn new_function(draft: &Draft) -> Action {
    let prompts = vec![prompt("Name", draft.free_function_name())];
    Action { id: NEW_FUNCTION.to_owned(), title: "New function".to_owned(), prompts }
}

pub(super) fn offered(scene: &Scene, selection: &[NodeKey]) -> Vec<Action> {
    Menu::new(scene, selection).entries.into_iter().map(|(action, _)| action).collect()
}

pub(super) fn act<'a>(
    scene: &Scene<'a>,
    draft: &mut Draft<'a>,
    id: &str,
    nodes: &[NodeKey],
    answers: &[String],
) -> Outcome<()> {
    let entry = Menu::new(scene, nodes).entries.into_iter().find(|(action, _)| action.id == id);
    let (action, work) = entry.ok_or_else(|| other("that cannot be done to this selection"))?;
    let answer = |(index, prompt): (usize, &Prompt)| answers.get(index).unwrap_or(&prompt.initial).trim().to_owned();
    work(draft, &action.prompts.iter().enumerate().map(answer).collect::<Vec<_>>())
}

impl<'s, 'a> Menu<'s, 'a> {
    fn new(scene: &'s Scene<'a>, selection: &'s [NodeKey]) -> Self {
        let mut menu = Menu { scene, entries: Vec::new() };
        let nodes = scene.outermost(selection);
        match nodes[..] {
            _ if selection.is_empty() => menu.canvas(),
            [(node, part)] => menu.node(node, part),
            _ => {}
        }
        if nodes.iter().any(|(_, part)| can_be_grouped(part.role)) {
            menu.add("wrap-in-loop", "Wrap in a loop", move |draft| grouping::wrap_in_loop(scene, draft, selection));
            menu.add("wrap-in-if", "Wrap in an if", move |draft| grouping::wrap_in_if(scene, draft, selection));
            let name = prompt("Name", scene.draft.free_function_name());
            menu.ask("collapse", "Collapse into a function", [name], move |draft, answers| {
                grouping::collapse(scene, draft, selection, &answers[0])
            });
        }
        menu
    }

    fn add(&mut self, id: &str, title: &str, work: impl Fn(&mut Draft<'a>) -> Outcome<()> + 's) {
        self.ask(id, title, [], move |draft, _| work(draft));
    }

    fn ask(
        &mut self,
        id: &str,
        title: &str,
        prompts: impl Into<Vec<Prompt>>,
        work: impl Fn(&mut Draft<'a>, &[String]) -> Outcome<()> + 's,
    ) {
        self.entries
            .push((Action { id: id.to_owned(), title: title.to_owned(), prompts: prompts.into() }, Box::new(work)));
    }

    fn type_prompt(&self, initial: &str) -> Prompt {
        Prompt { choices: type_choices(&self.scene.draft), ..prompt("Type", initial) }
    }

    fn add_parameter(&mut self, owner: &SyntaxNode) {
        let draft = &self.scene.draft;
        let (owner, prompts) =
            (draft.mark(owner), [prompt("Name", draft.free_name(&["x", "y", "z"])), self.type_prompt("integer")]);
        self.ask("add-parameter", "Add a parameter", prompts, move |draft, answers| {
            draft.add_parameter(owner, &answers[0], &answers[1]).map(drop)
        });
    }

    fn canvas(&mut self) {
        let (scene, function) = (self.scene, &self.scene.sketch.function);
        self.add_parameter(function.syntax());
        self.ask("add-result", "Add a result", [self.type_prompt("integer")], |draft, answers| {
            draft.add_result(&answers[0]).map(drop)
        });
        self.ask("add-note", "Add a note", [prompt("Note", "")], |draft, answers| {
            draft.add_note(function.syntax(), &answers[0])
        });
        self.entries.push((new_function(&scene.draft), Box::new(|draft, answers| draft.new_function(&answers[0]))));
        if !function.is_operation() {
            let name = prompt("Name", &scene.sketch.diagram.canvas.name);
            self.ask("rename-function", "Rename the function", [name], |draft, answers| {
                draft.rename_function(&answers[0])
            });
        }
        if scene.draft.unused_definition().is_some() {
            self.add("remove-unused", "Remove unused values", Draft::remove_unused);
        }
        self.add("tidy", "Tidy the text", Draft::tidy);
        self.add("delete-function", "Delete the function", Draft::delete_function);
    }

    fn node(&mut self, node: &'s Node, part: &'s Part) {
        let (scene, mark) = (self.scene, self.scene.draft.mark(&part.syntax));
        let outputs = scene.outputs(node);
        if !outputs.is_empty() || matches!(part.role, Role::Result(_)) {
            let name = prompt("Name", node.name.clone().unwrap_or_default());
            let title = if name.initial.is_empty() { "Name the value" } else { "Rename" };
            self.ask("rename", title, [name], move |draft, answers| {
                retyping::rename(scene, draft, &node.key, &answers[0])
            });
        }
        let set_text =
            move |draft: &mut Draft<'a>, answers: &[String]| retyping::set_text(scene, draft, &node.key, &answers[0]);
        let remove = move |draft: &mut Draft<'a>| deleting::delete(scene, draft, std::slice::from_ref(&node.key));
        let text = node.text.as_deref().unwrap_or_default();
        match (part.role, part.syntax.kind()) {
            (Role::Parameter | Role::Result(_), _) => {
                self.ask("retype", "Change the type", [self.type_prompt(text)], set_text);
                self.add(
                    "remove",
                    if part.role == Role::Parameter { "Remove the parameter" } else { "Remove the result" },
                    remove,
                );
            }
            (Role::Reduction, _) => {
                self.ask("change-reduction", "Change the reduction", [reduction_prompt(&scene.draft, text)], set_text);
                self.filter(node, &part.syntax);
            }
            (Role::Generator, _) => self.generator(&part.syntax),
            (Role::Test, _) => self.test(&part.syntax),
            (_, LOOP_EXPR) => self.whole_loop(&part.syntax),
            (_, IF_EXPR | CASE_EXPR) => self.choice(node, &part.syntax),
            (_, LAMBDA) => self.add_parameter(&part.syntax),
            (_, ARRAY_EXPR | STREAM_EXPR) => self.list(node, &part.syntax),
            (_, CALL_EXPR) if scene.draft.called_function(&part.syntax).is_some() => {
                self.add("inline", "Inline the function", move |draft| draft.inline_call(mark));
            }
            _ => {}
        }
        if let ([only], true) = (&outputs[..], can_be_grouped(part.role))
            && let Ok(Source::Named(value)) = scene.outlet(&only.key).map(|it| it.source)
        {
            self.add("inline-name", "Write it where it is read", move |draft| {
                draft.inline_name(value).and_then(|()| draft.settle())
            });
        }
        if !matches!(part.role, Role::Parameter | Role::Result(_)) {
            let definition = part.syntax.ancestors().nth(2).filter(|it| it.kind() == DEFINITION);
            self.ask("add-note", "Add a note", [prompt("Note", "")], move |draft, answers| {
                draft.add_note(definition.as_ref().unwrap_or(&part.syntax), &answers[0])
            });
        }
    }

    fn whole_loop(&mut self, whole: &SyntaxNode) {
        let (draft, at) = (&self.scene.draft, self.scene.draft.mark(whole));
        self.ask("add-reduction", "Add a reduction", [reduction_prompt(draft, "sum")], move |draft, answers| {
            let ty = if answers[0] == "catenate" { list_of(draft, Ty::Integer) } else { Ty::Integer };
            draft.add_to_loop(at, &LoopPart::Reduction(answers[0].clone(), ty))?;
            draft.check_errors()
        });
        let mut generator = |id: &str, title: &str, joint: &'static str, source: Option<Ty>| {
            self.add(id, title, move |draft| {
                draft.add_to_loop(at, &LoopPart::Generator(joint, source.clone())).map(drop)
            });
        };
        let ([has_ranges, carries], integers) = (draft.loop_forms(whole), list_of(draft, Ty::Integer));
        if has_ranges {
            generator("add-range", "Add a range", "cross", None);
            generator("add-each", "Add an array to run over", "cross", Some(integers.clone()));
        }
        if has_ranges && !draft.is_cloud() {
            generator("add-dot", "Add an array to run over in step", "dot", Some(integers));
        }
        if !carries {
            return;
        }
        let prompts = [prompt("Name", draft.free_name(&["x", "y", "z"])), prompt("First value", "0")];
        self.ask("add-carried", "Add a carried value", prompts, move |draft, answers| {
            draft.add_carried(at, &answers[0], &answers[1]).map(drop)
        });
        if whole.children().all(|it| it.kind() != LOOP_TEST) {
            self.add("add-test", "Add a test", move |draft| draft.add_test(at).and_then(|_| draft.check_errors()));
        }
    }

    fn generator(&mut self, syntax: &'s SyntaxNode) {
        let Some(generator) = ast::Generator::cast(syntax.clone()) else { return };
        let (draft, end) = (&self.scene.draft, generator.range().end());
        match generator.source() {
            Some(ast::Expr::Triplet(range)) if range.step().is_none() && range.token(DOT2).is_some() => {
                let text = if range.last().is_some() { "..1" } else { " ..1" };
                self.add("add-step", "Add a step", move |draft| {
                    draft.edit(insert(end, text));
                    draft.check_syntax()
                });
            }
            Some(ast::Expr::Triplet(_)) | None => {}
            Some(source) if generator.at().is_none() => {
                let rank = draft.facts().ok().and_then(|facts| facts.types(source.syntax())[0].rank());
                let names = draft.free_names(&["i", "j", "k"], rank.unwrap_or(1).into()).join(", ");
                self.add("add-index", "Add the index", move |draft| {
                    draft.edit(insert(end, format!(" at {names}")));
                    draft.check_syntax()
                });
            }
            Some(_) => {}
        }
    }

    fn test(&mut self, syntax: &'s SyntaxNode) {
        let Some((test, whole)) =
            ast::LoopTest::cast(syntax.clone()).zip(syntax.parent().and_then(ast::LoopExpr::cast))
        else {
            return;
        };
        let mark = self.scene.draft.mark(syntax);
        if !self.scene.draft.is_cloud() && whole.token(FOR_KW).is_some() {
            let keyword = if test.is_until() { "while" } else { "until" };
            self.add("flip-test", &format!("Change to {keyword}"), move |draft| draft.set_keyword(syntax, keyword));
        }
        if whole.body().is_some() && whole.token(FOR_KW).is_some() {
            let title =
                if whole.is_test_trailing() { "Test before each iteration" } else { "Test after each iteration" };
            self.add("move-test", title, move |draft| draft.move_test(mark).and_then(|()| draft.check_errors()));
        }
    }

    fn filter(&mut self, node: &'s Node, reduction: &'s SyntaxNode) {
        let (scene, mark) = (self.scene, self.scene.draft.mark(reduction));
        let Some(filter) = reduction.children().find_map(ast::Filter::cast) else {
            return self.add("add-filter", "Add a filter", move |draft| draft.add_filter(mark));
        };
        let own = scene.draft.mark(filter.syntax());
        if !scene.draft.is_cloud() {
            let keyword = if filter.is_unless() { "when" } else { "unless" };
            self.add("flip-filter", &format!("Change to {keyword}"), move |draft| {
                draft.set_keyword(filter.syntax(), keyword)
            });
        }
        self.add("remove-filter", "Remove the filter", move |draft| {
            draft.clear(&scene.inlet(&node.inputs.last().ok_or_else(stale)?.key)?.hole)?;
            let range = draft.find(own)?.text_range();
            draft.edit(delete(draft.space_before(range.start()), range.end()));
            Ok(())
        });
    }

    fn choice(&mut self, node: &'s Node, syntax: &'s SyntaxNode) {
        let (scene, mark, all) = (self.scene, self.scene.draft.mark(syntax), branches(syntax));
        if syntax.kind() == IF_EXPR {
            self.add("add-branch", "Add a branch", move |draft| draft.add_branch(mark, "elseif false then"));
        } else {
            let numbers = all.iter().flat_map(exprs).filter_map(|test| one_line(&test).parse::<i64>().ok());
            let initial = numbers.max().map(|last| last.saturating_add(1).to_string()).unwrap_or_default();
            self.ask("add-branch", "Add a branch", [prompt("For the values", initial)], move |draft, answers| {
                let values = &answers[0];
                draft.add_branch(mark, &draft.dialect().either(format!("of {values} then"), format!("tag {values}:")))
            });
        }
        if all.iter().all(|it| it.kind() != ELSE_BRANCH) {
            let opener = if scene.draft.is_classic() && syntax.kind() == CASE_EXPR { "otherwise:" } else { "else" };
            self.add("add-else", "Add an else", move |draft| draft.add_branch(mark, opener));
        }
        let tested = all.iter().filter(|it| it.kind() != ELSE_BRANCH).count();
        for (index, (branch, section)) in all.into_iter().zip(node.sections()).enumerate() {
            let needs_else = scene.draft.is_classic() && syntax.kind() == IF_EXPR;
            let can_go = if branch.kind() == ELSE_BRANCH { !needs_else } else { tested > 1 };
            if can_go {
                let title = format!("Remove branch {} ({})", index + 1, section.title);
                self.add(&format!("remove-branch-{}", index + 1), &title, move |draft| {
                    section.guards.iter().try_for_each(|port| draft.clear(&scene.inlet(&port.key)?.hole).map(drop))?;
                    draft.remove_branch(scene.draft.mark(&branch))
                });
            }
        }
        self.add("add-value", "Add a value", move |draft| draft.add_choice_value(mark));
        for (index, output) in node.outputs.iter().enumerate().filter(|_| node.outputs.len() > 1) {
            self.add(&format!("remove-value-{}", index + 1), &format!("Remove value {}", index + 1), move |draft| {
                let ports = node.sections().iter().filter_map(|section| section.results.get(index));
                let holes: Vec<_> = ports.map(|port| Ok(scene.inlet(&port.key)?.hole)).collect::<Outcome<_>>()?;
                draft.remove_choice_value(mark, index, &holes, &scene.outlet(&output.key)?.ty)
            });
        }
    }

    fn list(&mut self, node: &'s Node, syntax: &'s SyntaxNode) {
        let (scene, Some(list)) = (self.scene, syntax.children().find(|it| it.kind() == EXPR_LIST)) else { return };
        let members: Vec<SyntaxNode> = exprs(&list).collect();
        let (end, comma) = (list.text_range().end(), if members.is_empty() { "" } else { ", " });
        self.add("add-element", "Add an element", move |draft| {
            let ty = draft.facts()?.types(syntax)[0].element().cloned().unwrap_or(Ty::Integer);
            draft.edit(insert(end, format!("{comma}{}", literal_for(draft, &ty))));
            draft.check_errors()
        });
        if members.len() > 1 && members.last().is_some_and(|it| it.kind() != TRIPLET) {
            self.add("remove-element", "Remove the last element", move |draft| {
                draft.remove_value(&scene.inlet(&node.inputs.last().ok_or_else(stale)?.key)?.hole)
            });
        }
    }
}
