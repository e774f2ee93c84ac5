//! From a query's terms to the searcher's formula, and the pattern for the lines to show.

use std::ops::ControlFlow;

use csearch_engine::Options;
use csearch_searcher::{File, FileFilter, Formula, Found, Report, Request, Sink, Subject};

use super::compiler::{Compiled, Compiler, standalone};
use super::scope::Scope;
use crate::error::{Error, QueryFault, Result};
use crate::name_test::NameMatcher;
use crate::query::Query;
use crate::terms::tree::{Atom, Field, Term};

/// `files` are those that the query is about.
pub(super) fn compile(
    compiler: &mut Compiler<'_>,
    query: &Query,
    term: &Term,
    files: &FileFilter,
) -> Result<Compiled> {
    let (names, texts): (Vec<_>, Vec<_>) =
        term.shown().into_iter().partition(|atom| atom.field == Field::Sym);
    let finds_definitions = texts.is_empty() && !names.is_empty() && term.needs_a_definition();
    let definitions = term.atoms().iter().filter(|atom| atom.field == Field::Sym).count();
    let mut translator = Translator {
        compiler,
        query,
        files,
        is_sym_implied: finds_definitions && definitions == 1,
        problems: Vec::new(),
    };
    let formula = translator.formula(term)?;

    let [names, texts] = [names, texts]
        .map(|atoms| atoms.into_iter().map(|atom| source(query, atom)).collect::<Vec<_>>());
    let [names, texts] =
        [&names, &texts].map(|all| all.iter().map(String::as_str).collect::<Vec<_>>());
    let Translator { compiler, problems, .. } = translator;
    let mut defined = match names[..] {
        [] => None,
        _ => Some(compiler.pattern(&names, Options::new().whole_line(query.word), None)?),
    };
    let mut request = match defined.take_if(|_| finds_definitions) {
        Some(names) => {
            let mut request = Request::new(names);
            request.subject = Subject::Definitions(Vec::new());
            request
        }
        None if texts.is_empty() => {
            let mut request = Request::new(compiler.pattern(&[""], Options::new(), None)?);
            request.report = Report::Files;
            request
        }
        None => {
            let options = Options::new().whole_word(query.word);
            Request::new(compiler.pattern_across_lines(&texts, options, None)?)
        }
    };
    request.formula = Some(formula);
    // A history's index knows lines, so it can only rule out a file that must have one.
    request.brute = compiler.view.visit.is_some() && !finds_definitions && !term.needs_a_line();
    Ok(Compiled { request, defined, problems })
}

fn source(query: &Query, atom: &Atom) -> String {
    let is_literal = query.literal && atom.field != Field::File;
    standalone(&atom.value, is_literal, atom.case.unwrap_or(query.case))
}

struct Translator<'t, 'c> {
    compiler: &'t mut Compiler<'c>,
    query: &'t Query,
    files: &'t FileFilter,
    /// Whether the search is for the definitions of the only `sym:`, which then needs no test.
    is_sym_implied: bool,
    problems: Vec<String>,
}

impl Translator<'_, '_> {
    fn formula(&mut self, term: &Term) -> Result<Formula> {
        let mut each = |parts: &[Term]| -> Result<Vec<_>> {
            parts.iter().map(|part| self.formula(part)).collect()
        };
        match term {
            Term::All(parts) => Ok(Formula::All(each(parts)?)),
            Term::Any(parts) => Ok(Formula::Any(each(parts)?)),
            Term::Not(inner) => Ok(Formula::Not(Box::new(self.formula(inner)?))),
            Term::Files(inner) | Term::Repos(inner) => self.formula(inner),
            Term::Atom(atom) => self.atom(atom),
        }
    }

    fn atom(&mut self, atom: &Atom) -> Result<Formula> {
        let refuse = |fault| Error::Query { fault, span: Some(atom.span.clone()) };
        match atom.field {
            Field::Anywhere if self.compiler.view.visit.is_some() => self.content(atom),
            Field::Anywhere => Ok(Formula::Any(vec![self.content(atom)?, self.path(atom)?])),
            Field::Content => self.content(atom),
            Field::File => self.path(atom),
            Field::Repo => {
                let Compiler { view, budget, cancel } = self.compiler;
                let span = Some(atom.span.clone());
                let mut matcher = NameMatcher::new(&atom.value, Options::new(), span, budget)?;
                if let Some(visit) = &view.visit {
                    let is_match = matcher.is_match(visit.repo.as_bytes());
                    return Ok(if is_match {
                        Formula::All(Vec::new())
                    } else {
                        Formula::Any(Vec::new())
                    });
                }
                let scope =
                    Scope::of_repos(view, |name| matcher.is_match(name.as_bytes()), cancel)?;
                Ok(Formula::Passes(scope.files))
            }
            Field::Lang => {
                let mut files = FileFilter::default();
                match files.languages(&[(&atom.value, true)]) {
                    Ok(()) => Ok(Formula::Passes(files)),
                    Err(_) => Err(refuse(QueryFault::UnknownLanguage)),
                }
            }
            Field::Sym => self.definitions(atom),
            Field::Branch | Field::Rev => {
                Err(refuse(QueryFault::Syntax("a revision must apply to the whole query")))
            }
        }
    }

    fn content(&mut self, atom: &Atom) -> Result<Formula> {
        let (source, options) =
            (source(self.query, atom), Options::new().whole_word(self.query.word));
        let span = Some(atom.span.clone());
        Ok(Formula::Has(self.compiler.pattern_across_lines(&[&source], options, span)?))
    }

    fn path(&mut self, atom: &Atom) -> Result<Formula> {
        let options = Options::new().whole_word(self.query.word && atom.field != Field::File);
        let (source, mut files) = (source(self.query, atom), FileFilter::default());
        self.compiler.find_paths(&mut files, (&source, options), Some(atom.span.clone()))?;
        Ok(Formula::Passes(files))
    }

    /// The files that define such a name are found by a search of their own.
    fn definitions(&mut self, atom: &Atom) -> Result<Formula> {
        let (source, options) =
            (source(self.query, atom), Options::new().whole_line(self.query.word));
        let names = self.compiler.pattern(&[&source], options, Some(atom.span.clone()))?;
        if self.compiler.view.awaits_symbols {
            return Err(Error::DefinitionsPending);
        }
        if self.is_sym_implied {
            return Ok(Formula::All(Vec::new()));
        }
        if self.compiler.view.visit.as_ref().is_some_and(|visit| visit.revisions.len() > 1) {
            let fault = QueryFault::Syntax("beside other terms, sym: needs a single revision");
            return Err(Error::Query { fault, span: Some(atom.span.clone()) });
        }
        let mut request = Request::new(names);
        request.subject = Subject::Definitions(Vec::new());
        (request.report, request.files) = (Report::FilesWithMatch, self.files.clone());
        self.compiler.equip(&mut request);
        let mut found = FileList { paths: Vec::new(), problems: &mut self.problems };
        self.compiler.view.search(&request, &mut found)?;
        self.compiler.budget.spend(found.paths.iter().map(Vec::len).sum())?;
        let mut files = FileFilter::default();
        files.within(found.paths);
        Ok(Formula::Passes(files))
    }
}

struct FileList<'p> {
    paths: Vec<Vec<u8>>,
    problems: &'p mut Vec<String>,
}

impl Sink for FileList<'_> {
    fn end(&mut self, file: &File<'_>, _: &Found) -> ControlFlow<()> {
        self.paths.push(file.path.to_vec());
        ControlFlow::Continue(())
    }

    fn problem(&mut self, error: csearch_searcher::Error) {
        self.problems.push(error.to_string());
    }
}
