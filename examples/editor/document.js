// A text with undo and redo that outlast the page. Each revision's `meta` says where a step back and a step forward lead.

import { openArchive } from "zipver/web";

const NAME = "text.txt";

export async function openDocument(handle) {
  const archive = await openArchive(handle, { create: true });
  if ((await archive.latest()) === 0) {
    await archive.commit((change) => change.put(NAME, ""), { message: "New" });
    await archive.pack({ when: "auto" });
  }
  const metaOf = async (revision) => (await archive.log()).find((each) => each.revision === revision)?.meta ?? {};
  const here = async () => {
    await archive.refresh(); // Another tab may have saved.
    return archive.latest();
  };
  return {
    text: async () => new TextDecoder().decode(await archive.read(NAME)),
    versions: () => here().then(() => archive.log()),
    bytes: () => archive.bytes(),
    async save(text) {
      await archive.commit((change) => change.put(NAME, text), { message: "Edit", meta: { back: await here() } });
    },
    async undo() {
      const forward = await here();
      const { back: at } = await metaOf(forward);
      if (at) await archive.restore({ at, message: "Undo", meta: { back: (await metaOf(at)).back, forward } });
    },
    async redo() {
      const { forward: at } = await metaOf(await here());
      if (at) await archive.restore({ at, message: "Redo", meta: await metaOf(at) });
    },
    async goTo(at) {
      await archive.restore({ at, message: `Back to ${at}`, meta: { back: await here() } });
    },
  };
}
