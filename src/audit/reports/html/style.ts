export const STYLE = `
:root { color-scheme: light dark; --page: #f5f6f8; --panel: #fff; --text: #1c2330; --dim: #5d6878; --line: #dde1e8;
  --link: #1a56c4; --edge: #9aa5b5; --error: #b3261e; --error-bg: #fde9e7; --warning: #855400; --warning-bg: #fff2d4;
  --input-bg: #e4edfd; --pulled: #17683a; --pulled-bg: #e0f4e7; --system-bg: #eef0f3; --missing: #8034a8; }
@media (prefers-color-scheme: dark) { :root { --page: #12151b; --panel: #1b2029; --text: #e3e7ee; --dim: #9aa5b5;
  --line: #303846; --link: #8ab4ff; --edge: #5d6878; --error: #ff9c94; --error-bg: #46201e; --warning: #f2c261;
  --warning-bg: #3f3212; --input-bg: #1f3050; --pulled: #7fd6a0; --pulled-bg: #193627; --system-bg: #272d38;
  --missing: #d7a4f5; } }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 20px; max-width: 1400px; background: var(--page); color: var(--text);
  font: 14px/1.45 system-ui, sans-serif; }
code, .hash, svg text { font-family: ui-monospace, Consolas, "DejaVu Sans Mono", monospace; }
a, summary { color: var(--link); text-decoration: none; cursor: pointer; }
a:hover, summary:hover { text-decoration: underline; }
h1 { margin: 0; font-size: 22px; overflow-wrap: anywhere; } h1 code { font-size: 19px; }
h2 { margin: 0; font-size: 16px; } h3 { margin: 0 0 6px; font-size: 13px; color: var(--dim); }
header { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; }
nav, .legend, input { margin-left: auto; } nav, .legend { display: flex; flex-wrap: wrap; gap: 6px; } nav { gap: 16px; }
section, footer { margin-top: 16px; }
section:not(#summary), .card, .tally { padding: 14px 16px; background: var(--panel); border: 1px solid var(--line);
  border-radius: 8px; }
.dim, output, .hash, footer { color: var(--dim); } div.dim, p.dim, summary { font-size: 13px; }
p { margin: 8px 0; overflow-wrap: anywhere; }
.cards, .tallies { display: grid; gap: 12px; grid-template-columns: repeat(auto-fit, minmax(140px, 1fr)); }
.tallies { margin-top: 12px; grid-template-columns: repeat(auto-fit, minmax(280px, 1fr)); }
.card { color: var(--dim); } .card b { display: block; font-size: 26px; color: var(--text); }
.card.error b { color: var(--error); } .card.warning b { color: var(--warning); }
.tally div { display: flex; justify-content: space-between; gap: 12px; }
.tally a { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
input, button { padding: 5px 10px; font: inherit; color: inherit; background: var(--page);
  border: 1px solid var(--line); border-radius: 6px; }
input { width: 300px; max-width: 100%; } button { cursor: pointer; } .more { margin-top: 10px; }
.scroll { overflow-x: auto; }
table { width: 100%; min-width: 860px; margin-top: 8px; border-collapse: collapse; table-layout: fixed; }
th, td { padding: 7px 12px 7px 0; text-align: left; vertical-align: top; overflow-wrap: anywhere; }
th { font-size: 12px; color: var(--dim); } td { border-top: 1px solid var(--line); } td code { font-size: 12px; }
#findings th:nth-child(1) { width: 88px; } #findings th:nth-child(2) { width: 164px; }
#findings th:nth-child(3) { width: 30%; } #findings th:nth-child(5) { width: 60px; }
#libraries th:nth-child(2) { width: 130px; } #libraries th:nth-child(3) { width: 110px; }
#libraries th:nth-child(4), #built-in th:nth-child(4) { width: 70px; }
#built-in th:nth-child(1) { width: 22%; } #built-in th:nth-child(2) { width: 130px; }
#files th:nth-child(1) { width: 36%; } #files th:nth-child(2) { width: 150px; }
#findings tr > :nth-child(5), #libraries tr > :nth-child(4), #built-in tr > :nth-child(4) { text-align: right; }
.hash { font-size: 11px; user-select: all; }
.badge { padding: 1px 8px; font-size: 12px; white-space: nowrap; border: 1px solid transparent; border-radius: 10px;
  color: var(--ink); background: var(--tint); }
.badge, .node { --ink: var(--dim); --tint: var(--system-bg); }
.input, .badge.note { --ink: var(--link); --tint: var(--input-bg); }
.pulled, .passed { --ink: var(--pulled); --tint: var(--pulled-bg); }
.missing { --ink: var(--missing); --tint: var(--panel); } .badge.missing { border: 1px dashed; }
.warning { --ink: var(--warning); --tint: var(--warning-bg); } .error { --ink: var(--error); --tint: var(--error-bg); }
svg { display: block; margin: auto; max-width: 100%; height: auto; }
.edge { fill: none; stroke: var(--edge); opacity: .7; } marker { fill: var(--edge); }
.node { cursor: pointer; } .node rect { fill: var(--tint); stroke: var(--ink); stroke-opacity: .5; }
.node text { font-size: 12px; fill: var(--text); } .node .detail { font-size: 11px; fill: var(--dim); }
.node.error rect, .node.warning rect { stroke-opacity: 1; stroke-width: 1.5; }
.node.missing rect { stroke-dasharray: 4 3; stroke-opacity: 1; } .node.focus rect { stroke-width: 2.5; stroke-opacity: 1; }
.edge.implied { visibility: hidden; } .tracing .edge.lit { visibility: visible; }
.tracing .edge { opacity: .08; } .tracing .node { opacity: .3; }
.tracing .lit { opacity: 1; } .tracing .edge.lit { stroke: var(--link); stroke-width: 1.6; }
@media print, (scripting: none) { input, button, nav { display: none; } tr[hidden] { display: table-row; } }
`;
