import { spawn } from "node:child_process";

/** Fails if there is no program to open it with. `BROWSER` names one. */
export function openInBrowser(url: string): Promise<void> {
  const usual = { darwin: ["open"], win32: ["rundll32", "url.dll,FileProtocolHandler"] }[process.platform as string];
  const [program, ...args] = process.env.BROWSER ? [process.env.BROWSER] : (usual ?? ["xdg-open"]);
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`${program} could not open a browser. Open the URL yourself.`));
    const child = spawn(program, [...args, url], { stdio: "ignore", detached: true });
    child.once("error", fail).once("exit", (code) => (code === 0 ? resolve() : fail()));
    child.unref();
    // A browser that was not yet running stays.
    setTimeout(resolve, 3000).unref();
  });
}
