/** Takes purged names out of messages, where they stand in full, or by their last part unless that is a plain word. */
export function redactor(purged: Set<string>): (message: string) => string {
  const words = new Set(
    [...purged].flatMap((name) => [name, name.slice(name.lastIndexOf("/") + 1).replace(/^\p{L}+$/u, "")]),
  );
  words.delete("");
  // A message is searched once for each length that a word has, and not once for each word.
  const lengths = new Map<string, Set<number>>();
  for (const word of words) lengths.set(word[0], (lengths.get(word[0]) ?? new Set()).add(word.length));
  return (message) => {
    const found = new Set<string>();
    for (let at = 0; at < message.length && words.size > 0; at++) {
      for (const length of lengths.get(message[at]) ?? []) {
        if (words.has(message.slice(at, at + length))) found.add(message.slice(at, at + length));
      }
    }
    return [...found].sort((a, b) => b.length - a.length).reduce(withoutWord, message);
  };
}

function withoutWord(text: string, word: string): string {
  const joins = (pair: string): boolean => /^[\p{L}\p{N}]{2}$/u.test(pair);
  let [result, from] = ["", 0];
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, Math.max(at + 1, from))) {
    const end = at + word.length;
    if ((at > 0 && joins(text.slice(at - 1, at + 1))) || joins(text.slice(end - 1, end + 1))) continue;
    [result, from] = [`${result}${text.slice(from, at)}[purged]`, end];
  }
  return result + text.slice(from);
}
