// The least that Node can do for a job: node floors.cjs walk|deflate folder

const fs = require("node:fs");

function walk(folder, files = []) {
  for (const name of fs.readdirSync(folder)) {
    const stats = fs.lstatSync(`${folder}/${name}`, { bigint: true });
    if (stats.isDirectory()) walk(`${folder}/${name}`, files);
    else if (stats.isFile()) files.push(`${folder}/${name}`);
  }
  return files;
}

/** Each thread reads, hashes and deflates its share of the MiBs, and writes them to a file of its own. */
function deflate(job, folder) {
  const { Worker, workerData } = require("node:worker_threads");
  const threads = require("node:os").availableParallelism();
  for (let nth = 1; !workerData && nth < threads; nth++)
    new Worker(__filename, { argv: [job, folder], workerData: nth });
  const [{ hash }, { crc32, deflateRawSync }] = [require("node:crypto"), require("node:zlib")];
  const [output, buffer] = [fs.openSync(`floor-${workerData ?? 0}`, "w"), Buffer.allocUnsafe(1 << 20)];
  for (const [index, path] of walk(folder).entries()) {
    const blocks = Math.ceil(fs.statSync(path).size / buffer.length);
    for (let block = (index + (workerData ?? 0)) % threads; block < blocks; block += threads) {
      const fd = fs.openSync(path);
      const bytes = buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, block * buffer.length));
      fs.closeSync(fd);
      hash("sha256", bytes);
      crc32(bytes);
      fs.writeSync(output, deflateRawSync(bytes, { level: 4, chunkSize: bytes.length + 1024 }));
    }
  }
  fs.fsyncSync(output);
}

const [job, folder] = process.argv.slice(2);
if (job === "walk") walk(folder);
else deflate(job, folder);
