// The smallest Word and OpenDocument files. Each paragraph is given as the XML inside it.

import { makeZip } from "./zip-bytes.js";

export const run = (text) => `<w:r><w:t xml:space="preserve">${text}</w:t></w:r>`;

export function docx(...paragraphs) {
  const body = paragraphs.map((xml) => `<w:p>${xml.startsWith("<") ? xml : run(xml)}</w:p>`).join("");
  const namespace = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
  return makeZip([
    { name: "[Content_Types].xml", data: "<Types/>" },
    { name: "word/document.xml", data: `<w:document xmlns:w="${namespace}"><w:body>${body}</w:body></w:document>` },
  ]);
}

export function odt(...paragraphs) {
  const body = paragraphs.map((xml) => `<text:p>${xml}</text:p>`).join("\n");
  return makeZip([
    { name: "mimetype", data: "application/vnd.oasis.opendocument.text" },
    {
      name: "content.xml",
      data: `<office:document-content><office:text>${body}</office:text></office:document-content>`,
    },
  ]);
}

export const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
