// Where requests would go, and with which keys. No test here makes a request.

import { expect, test } from "vitest";
import { readSettings } from "../../../packages/core/src/places/s3/settings.ts";
import { scratch } from "../../kit/kit.js";

function settingsOf({ config = "", credentials = "", ...env }) {
  const { dir } = scratch({ ".aws/config": config, ".aws/credentials": credentials, other: `[default]\n${LAB}` });
  return readSettings("s3://b/a.zip", { HOME: dir, USERPROFILE: dir, ...env });
}

const LAB = "endpoint_url = http://lab.invalid\n";
const OTHER = "endpoint_url = http://other.invalid\n";
const AT_LAB = "http://lab.invalid/b";
const SERVICES = `[services "on site"]\ns3 =\n  ${LAB}`;

test.each([
  [{ AWS_DEFAULT_PROFILE: "x", config: `[profile x]\n${LAB}` }, AT_LAB],
  [{ AWS_DEFAULT_PROFILE: "x", AWS_PROFILE: "y", config: `[profile x]\n${LAB}[profile y]\n${OTHER}` }, AT_LAB],
  [{ credentials: `[default]\n${LAB}`, config: `[default]\n${OTHER}` }, AT_LAB],
  [{ AWS_PROFILE: "my lab", credentials: `[my lab]\n${LAB}` }, AT_LAB],
  ...['"my lab"', "'my lab'", "my\\ lab", '  "my "lab '].map((name) => [
    { AWS_PROFILE: "my lab", config: `[profile ${name}]\n${LAB}` },
    AT_LAB,
  ]),
  [
    { AWS_PROFILE: "büro", config: `\uFEFF[profile büro] ; ours\r\n  Endpoint_URL: http://lab.invalid # new\r\n` },
    AT_LAB,
  ],
  [{ config: `[DEFAULT]\n${LAB}[default]\noutput = json` }, AT_LAB],
  [{ config: `[default]\n${OTHER}[profile default]\n${LAB}` }, AT_LAB],
  [{ config: `[default]\nservices = on site\n${OTHER}${SERVICES}` }, AT_LAB],
  [{ config: SERVICES, credentials: "[default]\nservices = on site" }, AT_LAB],
  [{ config: `[default]\n${LAB}use_fips_endpoint = true\nuse_dualstack_endpoint = true` }, AT_LAB],
  [{ AWS_CONFIG_FILE: "~/other" }, AT_LAB],
  [{ AWS_SHARED_CREDENTIALS_FILE: "$HOME/other" }, AT_LAB],
  [{ AWS_ENDPOINT_URL: "http://lab.invalid", config: `[default]\nservices = none\n${OTHER}` }, AT_LAB],
  [{ AWS_ENDPOINT_URL_S3: "http://lab.invalid/", AWS_ENDPOINT_URL: "http://other.invalid" }, AT_LAB],
  [{ config: `[default]\n${LAB}s3 =\n  addressing_style = virtual` }, "http://b.lab.invalid"],
  [{ AWS_ENDPOINT_URL: "http://[::1]:9", config: "[default]\ns3 =\n addressing_style = virtual" }, "http://[::1]:9/b"],
  [{ config: "[default]\nendpoint_url =\n" }, "https://b.s3.us-east-1.amazonaws.com"],
  [{ credentials: "[default]\nregion = cn-north-1" }, "https://b.s3.cn-north-1.amazonaws.com.cn"],
  [{ AWS_REGION: "eusc-de-east-1" }, "https://b.s3.eusc-de-east-1.amazonaws.eu"],
  [{ config: "[default]\ns3 =\n  addressing_style = path" }, "https://s3.us-east-1.amazonaws.com/b"],
  [{ AWS_USE_FIPS_ENDPOINT: "True" }, "https://b.s3-fips.us-east-1.amazonaws.com"],
  [{ config: "[default]\nuse_dualstack_endpoint = true" }, "https://b.s3.dualstack.us-east-1.amazonaws.com"],
  [{ config: "[default]\ns3 =\n  use_accelerate_endpoint = true" }, "https://b.s3-accelerate.amazonaws.com"],
  [{ config: `[default]\n${LAB}ignore_configured_endpoint_urls = true` }, "https://b.s3.us-east-1.amazonaws.com"],
])("%j leads to %s", (given, url) => {
  const { endpoint } = settingsOf(given);
  expect(endpoint.locate("b", endpoint.region ?? "us-east-1")).toBe(url);
});

test.each([
  [{ AWS_PROFILE: "lba", config: `[profile lab]\n${LAB}` }, "AWS_PROFILE names the profile"],
  [{ AWS_DEFAULT_PROFILE: "constructor" }, "AWS_DEFAULT_PROFILE names the profile"],
  [{ AWS_PROFILE: "lab", config: `[lab]\n${LAB}` }, "has no [profile lab]"],
  [{ AWS_PROFILE: "my lab", config: `[profile my lab]\n${LAB}` }, 'has no [profile "my lab"]'],
  [{ config: `[default]\nservices = on sight\n${SERVICES}` }, "names the services"],
  [{ config: "[default]\nservices = x\n[services x]" }, "names the services"],
  [{ config: `[default]\nservices = x\n[services x]\ns3 =\n${LAB}` }, "out of place"],
  [{ config: `[default]\ns3 =\n  ${LAB}` }, "out of place"],
  [{ config: `[default]\noutput = json\n  ${LAB}` }, "out of place"],
  [{ config: LAB }, "line 1 of"],
  [{ config: `[default\n${LAB}` }, "line 1 of"],
  [{ config: Buffer.from(`\uFEFF[default]\n${LAB}`, "utf16le") }, "line 1 of"],
  [{ credentials: "[default]\nhunter2" }, "line 2 of"],
  [{ config: `[default]\n${LAB}${OTHER}` }, "repeats a setting"],
  [{ config: `[default]\n${LAB}[default]\n` }, "repeats a section"],
  [{ config: "[default]\nendpoint_url = lab.invalid" }, "not an http(s) URL"],
  [{ config: `[default]\n${LAB}  aws_secret_access_key = hunter2` }, "not an http(s) URL"],
  [{ AWS_REGION: "example.invalid/" }, "no region has"],
  [{ config: `[default]\n${LAB}s3 =\n  use_accelerate_endpoint = true` }, "is for AWS"],
  [{ config: "[default]\ns3 =\n  addressing_style = host" }, "addressing_style"],
  [{ AWS_ACCESS_KEY_ID: "dummy" }, "AWS_SECRET_ACCESS_KEY is not"],
  [{ AWS_CA_BUNDLE: "~/none.pem" }, "CA bundle"],
  [{ config: "[default]\nca_bundle = ~/other" }, "CA bundle"],
])("%j is refused: %s", (given, problem) => {
  expect(() => settingsOf(given)).toThrow(problem);
  expect(() => settingsOf(given)).not.toThrow("hunter2");
});

test("a session token may have its older name", async () => {
  const { credentials } = settingsOf({ AWS_ACCESS_KEY_ID: "a", AWS_SECRET_ACCESS_KEY: "b", AWS_SECURITY_TOKEN: "c" });
  expect(await credentials()).toEqual({ accessKeyId: "a", secretAccessKey: "b", sessionToken: "c" });
});
