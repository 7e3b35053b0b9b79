// The tests that do not run on Windows or under Wine, by their reason. Each text is the start of a title.
// Tests that need a Linux program or file say so themselves, through `testWith`.

export const GAPS = {
  "Wine makes no symlinks, and Windows makes them only with a privilege": [
    "symlinks are stored as links",
    "a symlink that is named is saved as a link",
    "link/.. leads where",
    "a change of mode or kind is seen",
    "an archive inside the folder is never added",
    "modes, mtimes, symlinks, empty folders and hard links come back",
    "concurrent commits through one object, two objects, a symlink",
    "an archive behind a symlink stays there",
    "nothing is written through a symlink",
    "it follows its path when a folder above is renamed",
  ],
  "Windows has no modes": [
    "what cannot be read is named and skipped",
    "a file that cannot be read is named, and is not shown",
    "a read-only folder extracts",
    "setuid and setgid bits are dropped",
    "the folders above a file that is extracted alone",
    "an entry with no mode leaves the file",
    "reading works in a read-only folder",
    "a folder that was recorded as 0666",
    "a folder's mode with no x",
  ],
  "Windows does not allow these names, or has no such files": [
    "odd names come back the same",
    "a FIFO, a socket and a device",
    "a matched name stays one argument",
    "parentheses are plain characters",
  ],
  "a backslash is a slash on Windows, and no escape": ['the glob "\\\\*"'],
  "Wine gives a file's mtime as the time of its creation": ["a file that the user has emptied is an edit"],
  "these drive a POSIX shell": ["the README's first command", "every program in the docs passes tsc"],
  "Windows has no SIGSTOP and no ulimit": [
    "a stopped holder is never robbed",
    "a writer whose lock is removed under it",
    "a commit that outgrows what the system allows",
  ],
  "Windows replaces no open file, so a busy reader stops a rewrite, and an idle one lets go of the file": [
    "a stream reports progress, and outlives a vacuum",
    "so is one whose folder is renamed",
    "a reader keeps its revision, and a writer builds on",
    "what another program writes during a rewrite",
    "readers never fail and never see a mix",
    "an open reader never gets the bytes of an archive that has replaced",
  ],
};
