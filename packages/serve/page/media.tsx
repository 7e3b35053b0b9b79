import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { mediaTypeOf } from "../src/protocol.js";
import { Problem } from "./parts.js";
import { queryOf } from "./route.js";
import { request } from "./server.js";

export interface Side {
  name: string;
  at: number;
}

const urlOf = ({ name, at }: Side): string => `raw${queryOf({ path: name, at })}`;

/** An image, a sound or a film. If it fails, the server is asked why. */
export function Media({ side }: { side: Side }): VNode {
  const [src, kind] = [urlOf(side), mediaTypeOf(side.name)?.slice(0, 5)];
  const [failure, setFailure] = useState<{ src: string; message: string }>();
  const explain = async (): Promise<void> => {
    const message = await request(src).then(
      (response) => response.body?.cancel(),
      (error: Error) => error.message,
    );
    setFailure({ src, message: message ?? "The browser cannot show this file, or a later part of it is damaged." });
  };
  if (failure?.src === src) return <Problem>{failure.message}</Problem>;
  if (kind === "image")
    return <img key={src} src={src} alt={`${side.name} in revision ${side.at}`} onError={explain} />;
  const Player = kind === "audio" ? "audio" : "video";
  return <Player key={src} src={src} controls preload="metadata" onError={explain} />;
}

export function SideBySide({ sides }: { sides: Side[] }): VNode {
  return (
    <div class="pair">
      {sides.map((side, index) => (
        <figure key={index}>
          <figcaption>Revision {side.at}</figcaption>
          <div class="stage">
            <Media side={side} />
          </div>
        </figure>
      ))}
    </div>
  );
}

export function Slider({ sides: [before, after] }: { sides: Side[] }): VNode {
  const [share, setShare] = useState(50);
  return (
    <div class="slider">
      <div class="stage">
        <div class="layers">
          <div style={{ clipPath: `inset(0 ${100 - share}% 0 0)` }}>
            <Media side={before} />
          </div>
          <div style={{ clipPath: `inset(0 0 0 ${share}%)` }}>
            <Media side={after} />
          </div>
          <span class="seam" style={{ left: `${share}%` }} />
        </div>
      </div>
      <p>
        r{before.at}
        <input
          type="range"
          value={share}
          aria-label="How much of the first version shows"
          onInput={({ currentTarget }) => setShare(currentTarget.valueAsNumber)}
        />
        r{after.at}
      </p>
    </div>
  );
}
