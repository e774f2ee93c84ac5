//! Joining the replies of several answerers into the one that a single index would give.

pub(crate) mod answers;
pub(crate) mod history;

use csearch_searcher::Cancel;

use crate::access::Access;
use crate::answer::Completion;
use crate::answerer::Answerer;
use crate::contents::Listing;
use crate::error::{Error, ErrorKind, Result};
use crate::paging::Size;
use crate::path_text::compare_paths;
use crate::question::{Question, Reply};
use crate::status::Status;

/// Several answerers as one. It asks them all at once, and [merges](merge) what they say.
pub struct Merged<A>(pub Vec<A>);

impl<A: Answerer> Answerer for Merged<A> {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply> {
        let replies: Vec<_> = std::thread::scope(|scope| {
            let ask = |answerer| scope.spawn(move || A::reply(answerer, question, access, cancel));
            let threads: Vec<_> = self.0.iter().map(ask).collect();
            let joined = threads.into_iter().map(|thread| thread.join());
            joined
                .map(|reply| reply.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        merge(question, replies)
    }
}

/// The replies of one kind.
macro_rules! those {
    ($kind:path, $replies:expr) => {{
        let take = |reply| match reply {
            $kind(inner) => Ok(inner),
            _ => Err(Error::WrongReply),
        };
        $replies.into_iter().map(take).collect::<Result<Vec<_>>>()?
    }};
}

/// Joins what several answerers said to `question`. No two of them may answer for one repository.
///
/// One that was [unavailable](ErrorKind::Unavailable) is named among the problems, and makes the
/// totals incomplete. The merge itself fails if they all were, or if the question is at fault.
pub fn merge(
    question: &Question,
    outcomes: impl IntoIterator<Item = Result<Reply>>,
) -> Result<Reply> {
    let (mut replies, mut failures, mut absence) = (Vec::new(), Vec::new(), None);
    for outcome in outcomes {
        match outcome {
            Ok(reply) => replies.push(reply),
            Err(error) if error.kind() == ErrorKind::NotFound => absence = Some(error),
            Err(error) if error.kind() == ErrorKind::Unavailable => failures.push(error),
            Err(error) => return Err(error),
        }
    }
    if replies.is_empty() && !failures.is_empty() {
        return Err(failures.remove(0));
    }
    if let Some(absence) = absence.filter(|_| replies.is_empty()) {
        return Err(absence);
    }
    let problems = failures.iter().map(Error::to_string).collect();
    Ok(match question {
        Question::Search(query) => {
            Reply::Search(answers::join(query, those!(Reply::Search, replies), problems)?)
        }
        Question::List(dir) if dir.is_top() => Reply::List(top(those!(Reply::List, replies))),
        Question::Complete { prefix, most } => {
            let names = those!(Reply::Complete, replies).concat();
            Reply::Complete(Completion::best(names, prefix, *most))
        }
        Question::Log(log) => {
            let limit = Size::of(&log.query)?.ok_or(Error::PageSize)?.limit;
            Reply::Log(history::logs(limit, those!(Reply::Log, replies), problems))
        }
        Question::Trend(_) => {
            Reply::Trend(history::trends(those!(Reply::Trend, replies), problems))
        }
        Question::Refs(_) => Reply::Refs(history::refs(those!(Reply::Refs, replies).concat())),
        Question::Status => Reply::Status(status(those!(Reply::Status, replies), problems)),
        // A list has no room for problems, and one that lacks repositories would mislead.
        Question::Repos if !failures.is_empty() => return Err(failures.remove(0)),
        Question::Repos => {
            let mut repos = those!(Reply::Repos, replies).concat();
            repos.sort_by(|a, b| compare_paths(&a.repo.path, &b.repo.path));
            Reply::Repos(repos)
        }
        Question::Health => Reply::Health,
        // Only one holds the file.
        Question::Read(_) | Question::Text(_) | Question::Outline(_) | Question::List(_) => {
            replies.into_iter().next().ok_or(Error::NotFound)?
        }
    })
}

fn top(parts: Vec<Listing>) -> Listing {
    let total_entries = parts.iter().map(|part| part.total_entries).sum();
    let mut entries: Vec<_> = parts.into_iter().flat_map(|part| part.entries).collect();
    entries.sort_by(|a, b| compare_paths(&a.path, &b.path));
    Listing { total_entries, ..Listing::new(None, entries) }
}

fn status(parts: Vec<Status>, problems: Vec<String>) -> Status {
    let mut all = Status { watcher: true, problems, ..Status::default() };
    for part in parts {
        all.repos.extend(part.repos);
        all.files += part.files;
        all.bytes += part.bytes;
        all.index_bytes += part.index_bytes;
        all.age_seconds = all.age_seconds.max(part.age_seconds);
        all.watcher &= part.watcher;
        all.problems.extend(part.problems);
    }
    all.repos.sort_by(|a, b| compare_paths(&a.path, &b.path));
    all
}
