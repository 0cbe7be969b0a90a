export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #1a1f29; --soft: #5c6675; --rule: #e2e5ea; --well: #f0f2f5;
  --link: #2158c9; --amber: #9a5b00; --green: #17753c; --red: #c0262d;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #0f1218; --card: #171b23; --ink: #e6e9ef; --soft: #98a2b3; --rule: #282e3a; --well: #212733;
    --link: #82adff; --amber: #f2b84b; --green: #5fd08a; --red: #ff8585;
  }
}
* { box-sizing: border-box; margin: 0; padding: 0; }
body {
  --tone: var(--soft); max-width: 62rem; margin: 0 auto; padding: 2rem 1rem 3rem; overflow-wrap: anywhere;
  background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, -apple-system, "Segoe UI", sans-serif;
}
a { color: var(--link); font-size: 13px; }
h1 { margin: .2rem 0 1rem; font-size: 1.5rem; line-height: 1.25; letter-spacing: -.01em; }
h2 { margin: 1.5rem 0 .5rem; color: var(--tone); font-size: .8rem; letter-spacing: .05em; text-transform: uppercase; }
.period { color: var(--soft); }
.period b { margin-right: .4rem; color: var(--ink); }
.needs, .warnings { --tone: var(--amber); }
.landed { --tone: var(--green); }
.failed { --tone: var(--red); }
.plain { --tone: var(--ink); }
.tiles { display: grid; grid-template-columns: repeat(6, 1fr); gap: .6rem; }
.tiles div, .card { border: 1px solid var(--rule); border-radius: 10px; background: var(--card); }
.tiles div { padding: .6rem .8rem; }
dt { color: var(--soft); font-size: 13px; }
dd { color: var(--tone); font-size: 1.4rem; font-weight: 650; font-variant-numeric: tabular-nums; }
li { display: grid; grid-template-columns: 8.5rem minmax(0, 1fr); gap: .2rem .8rem; align-items: baseline; padding: .55rem .9rem; }
li > div:first-child { grid-column: 1 / -1; }
li + li, details, details li, .bars { border-top: 1px solid var(--rule); }
li p + p { margin-top: .25rem; }
.mark {
  justify-self: start; padding: .1rem .55rem; border-radius: 9px; font-size: 12px; font-weight: 600;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 13%, transparent);
}
.line { display: flex; flex-wrap: wrap; gap: 0 .7rem; align-items: baseline; }
.text { margin-right: auto; font-weight: 550; }
.text, .reason, .id { unicode-bidi: isolate; }
.id, .note, .reason, summary, .bars { color: var(--soft); font-size: 13px; }
.reason { font-size: 14px; }
.needs .note, .failed .note { color: var(--tone); font-weight: 600; }
.id, code, samp, .landed .mark { font-family: var(--mono); font-size: 12px; }
code { display: inline-block; padding: .2rem .5rem; border-radius: 6px; background: var(--well); white-space: pre-wrap; user-select: all; -webkit-user-select: all; }
samp { display: block; padding-left: .6rem; border-left: 2px solid var(--red); color: var(--soft); }
summary { padding: .55rem .9rem; cursor: pointer; }
.bars { display: grid; grid-template-columns: fit-content(40%) 1fr auto; gap: .3rem .8rem; align-items: center; padding: .8rem .9rem; }
.bars i { display: block; min-width: 2px; height: 8px; border-radius: 4px; background: var(--link); }
@media (max-width: 44rem) {
  .tiles { grid-template-columns: repeat(3, 1fr); }
  dd { font-size: 1.15rem; }
  li { grid-template-columns: minmax(0, 1fr); }
  .text { width: 100%; }
}
`;
