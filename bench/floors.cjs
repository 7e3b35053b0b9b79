// Each job in plain Node, with no checks or records: node floors.cjs walk|deflate|inflate|cat path [output folder or name]

const fs = require("node:fs");

const [job, path, other] = process.argv.slice(2);

function walk(folder, files = []) {
  for (const name of fs.readdirSync(folder)) {
    const stats = fs.lstatSync(`${folder}/${name}`, { bigint: true });
    if (stats.isDirectory()) walk(`${folder}/${name}`, files);
    else if (stats.isFile()) files.push([`${folder}/${name}`, stats.size]);
  }
  return files;
}

/** Runs this script on every core. Returns this thread's number, and how many there are. */
function spread() {
  const { Worker, workerData } = require("node:worker_threads");
  const threads = require("node:os").availableParallelism();
  for (let nth = 1; !workerData && nth < threads; nth++)
    new Worker(__filename, { argv: process.argv.slice(2), workerData: nth });
  return [workerData ?? 0, threads];
}

function read(fd, position, length) {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, fs.readSync(fd, bytes, 0, length, position));
}

/** Of a zip that has no comment and is under 4 GiB. Nothing is checked. */
function eachRecord(fd, use) {
  const end = read(fd, fs.fstatSync(fd).size - 22, 22);
  const bytes = read(fd, end.readUInt32LE(16), end.readUInt32LE(12));
  const length = (at) => bytes[at] | (bytes[at + 1] << 8);
  for (let at = 0, index = 0; at < bytes.length; at += 46 + length(at + 28) + length(at + 30) + length(at + 32))
    use(bytes, at, at + 46 + length(at + 28), index++);
}

function contentsOf(fd, bytes, at) {
  const [stored, size, offset] = [20, 24, 42].map((field) => bytes.readUInt32LE(at + field));
  const header = read(fd, offset, 30);
  const data = read(fd, offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28), stored);
  const { crc32, inflateRawSync } = require("node:zlib");
  const contents = bytes[at + 10] === 0 ? data : inflateRawSync(data, { chunkSize: size + 64 });
  crc32(contents);
  return contents;
}

const JOBS = {
  walk: () => walk(path),

  /** Each thread reads, hashes and deflates its share of the MiBs, and writes them to a file of its own. */
  deflate() {
    const [own, threads] = spread();
    const [{ hash }, { crc32, deflateRawSync }] = [require("node:crypto"), require("node:zlib")];
    const [output, buffer] = [fs.openSync(`floor-${own}`, "w"), Buffer.allocUnsafe(1 << 20)];
    for (const [index, [file, size]] of walk(path).entries()) {
      const level = /\.t?gz$/.test(file) ? 0 : 4;
      for (let block = (index + own) % threads; block * buffer.length < size; block += threads) {
        const fd = fs.openSync(file);
        const bytes = buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, block * buffer.length));
        fs.closeSync(fd);
        hash("sha256", bytes);
        crc32(bytes);
        fs.writeSync(output, deflateRawSync(bytes, { level, chunkSize: bytes.length + 1024 }));
      }
    }
    fs.fsyncSync(output);
  },

  /** Each thread inflates its share of the entries, and hashes them, or writes them into a folder. */
  inflate() {
    const [[own, threads], fd] = [spread(), fs.openSync(path)];
    const { hash } = require("node:crypto");
    eachRecord(fd, (bytes, at, nameEnd, index) => {
      const name = other && `${other}/${bytes.toString("utf8", at + 46, nameEnd)}`;
      if (name?.endsWith("/")) return fs.mkdirSync(name, { recursive: true });
      if ((index + own) % threads > 0 || name?.includes("/.zv/")) return;
      const contents = contentsOf(fd, bytes, at);
      if (!name) return hash("sha256", contents);
      fs.writeFileSync(name, contents);
      fs.utimesSync(name, 1e9, 1e9);
    });
  },

  cat() {
    const [fd, name] = [fs.openSync(path), Buffer.from(other)];
    eachRecord(fd, (bytes, at, nameEnd) => {
      let same = nameEnd - at - 46 === name.length;
      for (let index = 0; same && index < name.length; index++) same = bytes[at + 46 + index] === name[index];
      if (same) fs.writeSync(1, contentsOf(fd, bytes, at));
    });
  },
};

JOBS[job]();
