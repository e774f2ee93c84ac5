//! Real editors, with `csrg` as their `rg`.

use super::twins::{Order, Twins};
use crate::support::Site;

fn project() -> Twins {
    let site = Site::new();
    site.write("src/main.rs", "fn main() {\n    needle();\n}\n");
    site.write("notes.md", "No needle here, or a needle there.\n");
    site.ok("git init -q . && csindex .");
    Twins::new(site)
}

#[test]
fn neovim_fills_its_quickfix_list() {
    let twins = project();
    twins.site.write(
        "../grep.vim",
        "set grepprg=rg\\ --vimgrep\\ -uu grepformat=%f:%l:%c:%m\n\
         silent grep! needle\n\
         call writefile(map(getqflist(), {_, q -> join([bufname(q.bufnr), q.lnum, q.col])}), $HOME . '/list')\n\
         quitall!\n",
    );
    let line = "rm -f ~/list; nvim --clean --headless -S ~/grep.vim >/dev/null 2>&1; sort ~/list";
    assert_eq!(twins.ours(line).out, "notes.md 1 22\nnotes.md 1 4\nsrc/main.rs 2 5\n");
    twins.agree(line, Order::Exact);
}

#[test]
fn emacs_finds_references_in_a_project() {
    let twins = project();
    twins.site.write(
        "../find.el",
        r#"(require 'project)
           (require 'xref)
           (setq xref-search-program 'ripgrep)
           (dolist (match (xref-matches-in-files "needle" (project-files (project-current))))
             (let ((place (xref-item-location match)))
               (princ (format "%s %s\n" (file-relative-name (xref-location-group place))
                              (xref-location-line place)))))"#,
    );
    let line = "emacs -Q --batch -l ~/find.el | sort";
    assert_eq!(twins.ours(line).out, "notes.md 1\nnotes.md 1\nsrc/main.rs 2\n");
    twins.agree(line, Order::Exact);
}
