// The command with a profile, on a loopback server that has no archive. The environment always names that server.

import { once } from "node:events";
import { createServer } from "node:https";
import { expect, onTestFinished, test } from "vitest";
import { s3Environment } from "../../kit/ceph.js";
import { scratch, testWith } from "../../kit/kit.js";
import { tool } from "../../kit/readers.js";
import { listen } from "../../kit/servers.js";

const ROLE = `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>dummy-role</AccessKeyId>
  <SecretAccessKey>dummy</SecretAccessKey><SessionToken>dummy</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>
  </Credentials></AssumeRoleResult></AssumeRoleResponse>`;
const keys = (id) => `aws_access_key_id = ${id}\naws_secret_access_key = dummy\n`;

function setUp(files) {
  const [box, signers] = [scratch(files), []];
  const handle = ({ method, headers }, response) => {
    signers.push(/Credential=(.*?)\/\d+\/(.*?)\/aws4/.exec(headers.authorization).slice(1).join(" "));
    response.writeHead(method === "POST" ? 200 : 404).end(method === "POST" ? ROLE : "");
  };
  const list = async (url, env) => {
    const paths = { AWS_CONFIG_FILE: box.path("config"), AWS_SHARED_CREDENTIALS_FILE: box.path("credentials") };
    box.env = { ...s3Environment(url), ...paths, AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "", AWS_REGION: "" };
    return (await box.start(["ls", "s3://b/a.zip"], { env }).done).err;
  };
  return { box, signers, handle, list };
}

test("the keys and the region are those of the chosen profile, and a mistyped one sends nothing", async () => {
  const { signers, handle, list } = setUp({
    config: `[profile "my lab"]\n${keys("dummy-lab")}[profile half]\naws_access_key_id = dummy-half`,
    credentials: `[default]\n${keys("dummy-default")}[my lab]\nregion = eu-west-1`,
  });
  const url = `http://127.0.0.1:${(await listen(handle)).address().port}`;
  expect(await list(url, { AWS_DEFAULT_PROFILE: "my lab" })).toContain("does not exist");
  expect(await list(url, { AWS_DEFAULT_PROFILE: "my lba" })).toContain("names the profile");
  expect(await list(url, { AWS_DEFAULT_PROFILE: "half" })).toContain('The profile "half" gives none');
  expect(signers).toEqual(["dummy-lab eu-west-1/s3"]);
});

testWith("openssl")("a CA bundle holds for the store and for the service that lends a role", async () => {
  const { box, signers, handle, list } = setUp({
    config: `[profile "my role"]\nrole_arn = arn:aws:iam::123456789012:role/r\nsource_profile = my lab\nregion = lab`,
    credentials: `[my lab]\n${keys("dummy-lab")}[default]\nca_bundle = cert\n${keys("dummy-default")}`,
  });
  const make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=zv";
  tool("openssl", [...make.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], { cwd: box.dir });
  const server = createServer({ key: box.bytes("key"), cert: box.bytes("cert") }, handle).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const url = `https://127.0.0.1:${server.address().port}`;
  expect(await list(url, { AWS_CA_BUNDLE: "cert", AWS_PROFILE: "my role" })).toContain("does not exist");
  expect(await list(url, {})).toContain("does not exist");
  expect(signers).toEqual(["dummy-lab lab/sts", "dummy-role lab/s3", "dummy-default us-east-1/s3"]);
});
