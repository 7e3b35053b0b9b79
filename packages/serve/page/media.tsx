import type { VNode } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { mediaTypeOf } from "../src/answers/protocol.js";
import { Problem } from "./parts.js";
import { Archive } from "./source.js";

export interface Side {
  name: string;
  at: number;
}

interface Showing {
  side: Side;
  alt?: string;
  onSize?(width: number, height: number): void;
}

/** An image, a sound or a film. */
export function Media(showing: Showing): VNode {
  return <OneMedium key={`${showing.side.at} ${showing.side.name}`} {...showing} />;
}

function OneMedium({ side: { name, at }, alt = `${name} in revision ${at}`, onSize }: Showing): VNode {
  const { source } = useContext(Archive);
  const [params, kind] = [{ path: name, at }, mediaTypeOf(name)?.slice(0, 5)];
  const [{ url, error }, set] = useState<{ url?: string; error?: string }>({});
  useEffect(() => {
    const controller = new AbortController();
    source.show(params, controller.signal).then(
      (given) => set({ url: given }),
      (failure: Error) => set({ error: failure.message }),
    );
    return () => controller.abort();
  }, [source]);
  const explain = async (): Promise<void> => {
    const why = await source.whyNotShown(params);
    set({ error: why ?? "The browser cannot show this file, or a later part of it is damaged." });
  };
  if (error) return <Problem>{error}</Problem>;
  if (!url) return <span class="empty loading">Loading…</span>;
  const loaded = ({ naturalWidth, naturalHeight }: HTMLImageElement): void => {
    source.shown(url);
    onSize?.(naturalWidth, naturalHeight);
  };
  if (kind !== "audio" && kind !== "video")
    return <img src={url} alt={alt} onError={explain} onLoad={({ currentTarget }) => loaded(currentTarget)} />;
  const Player = kind;
  return <Player src={url} controls preload="metadata" onError={explain} />;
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

/** Both images get one width and one top edge, so that a version in another size lies over the other. */
export function Slider({ sides: [before, after] }: { sides: Side[] }): VNode {
  const [share, setShare] = useState(50);
  const [sizes, setSizes] = useState<number[][]>([[], []]);
  const noting = (index: number) => (width: number, height: number) =>
    setSizes((all) => all.with(index, [width, height]));
  // An SVG has no size in pixels that would matter.
  const widest = /\.svg$/i.test(after.name) ? 900 : Math.max(240, ...sizes.map(([width = 0]) => width));
  const ratio = Math.min(99, ...sizes.map(([width, height]) => width / height || 99));
  const drag = (event: PointerEvent): void => {
    const layers = event.currentTarget as HTMLElement;
    if (event.type === "pointerdown") layers.setPointerCapture(event.pointerId);
    if (!layers.hasPointerCapture(event.pointerId)) return;
    event.preventDefault();
    const { left, width } = layers.getBoundingClientRect();
    setShare(Math.max(0, Math.min(100, (100 * (event.clientX - left)) / width)));
  };
  return (
    <div class="slider">
      <div class="stage">
        <div
          class="layers"
          style={{ width: `min(100%, ${widest}px, ${62 * ratio}dvh)` }}
          onPointerDown={drag}
          onPointerMove={drag}
        >
          <div style={{ clipPath: `inset(0 ${100 - share}% 0 0)` }}>
            <Media side={before} onSize={noting(0)} />
          </div>
          <div style={{ clipPath: `inset(0 0 0 ${share}%)` }}>
            <Media side={after} onSize={noting(1)} />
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
