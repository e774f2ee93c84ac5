//! Putting questions to an answerer, as typed calls.

use csearch_searcher::Cancel;

use crate::access::Access;
use crate::address::Address;
use crate::answer::{Answer, Completion, Symbol};
use crate::answerer::Answerer;
use crate::contents::{Listing, Passage, Window};
use crate::error::{Error, Result};
use crate::log::{Log, LogQuery, Ref, Trend};
use crate::query::Query;
use crate::question::{Question, Reply};
use crate::status::{RepoDetails, Status};

/// An answerer, with the access and the cancel switch that go with each question. A server makes
/// one for each request, so that no route can forget either.
#[derive(Clone)]
pub struct Asker<'a> {
    answerer: &'a dyn Answerer,
    access: Access,
    cancel: Cancel,
}

impl<'a> Asker<'a> {
    /// One who may see everything, and does not cancel.
    pub fn new(answerer: &'a dyn Answerer) -> Asker<'a> {
        Asker { answerer, access: Access::default(), cancel: Cancel::default() }
    }

    /// Limits it further.
    pub fn limited_to(self, access: Access) -> Asker<'a> {
        Asker { access: self.access.and(access), ..self }
    }

    /// Lets `cancel` stop its questions.
    pub fn until(self, cancel: &Cancel) -> Asker<'a> {
        Asker { cancel: cancel.clone(), ..self }
    }

    /// Finds what `query` matches.
    pub fn search(&self, query: &Query) -> Result<Answer> {
        match self.ask(Question::Search(query.clone()))? {
            Reply::Search(answer) => Ok(answer),
            _ => Err(Error::WrongReply),
        }
    }

    /// Reads some lines of a file.
    pub fn read(&self, passage: Passage) -> Result<Window> {
        match self.ask(Question::Read(passage))? {
            Reply::Read(window) => Ok(window),
            _ => Err(Error::WrongReply),
        }
    }

    /// Reads all of a file, as UTF-8.
    pub fn text(&self, file: Address) -> Result<String> {
        match self.ask(Question::Text(file))? {
            Reply::Text(text) => Ok(text),
            _ => Err(Error::WrongReply),
        }
    }

    /// Parses a file for its definitions. `None` if it is in no known language, or too large.
    pub fn outline(&self, file: Address) -> Result<Option<Vec<Symbol>>> {
        match self.ask(Question::Outline(file))? {
            Reply::Outline(definitions) => Ok(definitions),
            _ => Err(Error::WrongReply),
        }
    }

    /// Lists a directory.
    pub fn list(&self, dir: Address) -> Result<Listing> {
        match self.ask(Question::List(dir))? {
            Reply::List(listing) => Ok(listing),
            _ => Err(Error::WrongReply),
        }
    }

    /// Up to `most` defined names that start with `prefix`, in any case; short ones first.
    pub fn complete(&self, prefix: &str, most: usize) -> Result<Vec<Completion>> {
        match self.ask(Question::Complete { prefix: prefix.to_owned(), most })? {
            Reply::Complete(names) => Ok(names),
            _ => Err(Error::WrongReply),
        }
    }

    /// Finds the commits that added or removed a matching line.
    pub fn log(&self, query: LogQuery) -> Result<Log> {
        match self.ask(Question::Log(query))? {
            Reply::Log(found) => Ok(found),
            _ => Err(Error::WrongReply),
        }
    }

    /// Counts the matching lines at each commit, along first parents.
    pub fn trend(&self, query: Query) -> Result<Trend> {
        match self.ask(Question::Trend(query))? {
            Reply::Trend(found) => Ok(found),
            _ => Err(Error::WrongReply),
        }
    }

    /// Lists the branches and tags of the first 50 repositories that `query` is about.
    pub fn refs(&self, query: Query) -> Result<Vec<Ref>> {
        match self.ask(Question::Refs(query))? {
            Reply::Refs(found) => Ok(found),
            _ => Err(Error::WrongReply),
        }
    }

    /// Says what is indexed.
    pub fn status(&self) -> Result<Status> {
        match self.ask(Question::Status)? {
            Reply::Status(status) => Ok(status),
            _ => Err(Error::WrongReply),
        }
    }

    /// Describes each repository.
    pub fn repos(&self) -> Result<Vec<RepoDetails>> {
        match self.ask(Question::Repos)? {
            Reply::Repos(repos) => Ok(repos),
            _ => Err(Error::WrongReply),
        }
    }

    /// Fails if nothing can be answered.
    pub fn health(&self) -> Result<()> {
        self.ask(Question::Health).map(drop)
    }

    fn ask(&self, question: Question) -> Result<Reply> {
        self.answerer.reply(&question, &self.access, &self.cancel)
    }
}
