#include "lang/embed/report/html.hpp"

namespace prox {

Html style_sheet() {
  return element("style", Html::trusted(R"css(
body {
  color-scheme: light dark; --page: #f6f7f9; --paper: #fff; --ink: #1c2330; --soft: #5b6575; --rule: #e2e5ea;
  --good: #12713f; --warn: #925a00; --bad: #bb2a2a; --smooth: #0b66a8; --prox: #a64b00; --split: #8043b0;
  background: var(--page); color: var(--ink); margin: 0; overflow-wrap: break-word;
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", Inter, Roboto, sans-serif;
}
@media screen and (prefers-color-scheme: dark) {
  body {
    --page: #12151b; --paper: #1b2029; --ink: #e4e8ef; --soft: #9ba5b5; --rule: #2f3744;
    --good: #5fd394; --warn: #efb84d; --bad: #ff8b85; --smooth: #6cb8f5; --prox: #ffa45e; --split: #cda1f2;
  }
  .ink0 { color: #58aef0 } .ink1 { color: #f58c47 } .ink2 { color: #3ccba0 }
  .ink5 { color: #a9e2ff } .ink7 { color: #768194 } .ink8 { color: #ef6180 }
  .ink9 { color: #9d8ff7 } .ink10 { color: #c3cc55 } .ink11 { color: #bb9268 }
}
main { max-width: 960px; margin: 0 auto; padding: 40px 20px }
h1 { font-size: 30px; line-height: 1.2; letter-spacing: -.02em; margin: 0 }
h2 { font-size: 19px; letter-spacing: -.01em; margin: 40px 0 12px; break-after: avoid }
h3 { font-size: 15px; margin: 0 0 8px }
p, ul { margin: 0 0 12px }
code, pre { font: 13px/1.6 ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace }
header { margin-bottom: 24px }
.lead { font-size: 17px; color: var(--soft); margin: 6px 0 0 }
.note, summary, footer { color: var(--soft); font-size: 13px; font-weight: 400 }
h3 .note { margin-left: 6px }
p.note { margin: 8px 0 0 }
summary { cursor: pointer; margin-top: 8px }
footer { margin-top: 40px }

.card { background: var(--paper); border: 1px solid var(--rule); border-radius: 10px; padding: 16px 18px;
  margin: 0 0 12px; min-width: 0; break-inside: avoid }
.card > :last-child { margin-bottom: 0 }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(380px, 100%), 1fr)); gap: 0 12px }
.shelf { display: flex; flex-wrap: wrap; gap: 0 12px }
.shelf > .card { flex: 1 1 auto }
.tiles { display: flex; flex-wrap: wrap; gap: 12px 40px; margin: 0; font-variant-numeric: tabular-nums }
.tiles.apart { margin-top: 14px; padding-top: 14px; border-top: 1px solid var(--rule) }
.tiles.card { margin-bottom: 12px }
.tiles > div { min-width: 0 }
dt { color: var(--soft); font-size: 13px; font-weight: 400 }
dd { font-size: 20px; font-weight: 600; margin: 0 }
dd.note { font-size: 13px; font-weight: 400 }
.status { display: flex; flex-wrap: wrap; align-items: baseline; gap: 6px 14px; margin-bottom: 14px }
.status p { flex: 1 1 320px; margin: 0 }
.good { --tone: var(--good) } .warn { --tone: var(--warn) } .bad { --tone: var(--bad) }
.smooth { --tone: var(--smooth) } .proximal { --tone: var(--prox) } .split { --tone: var(--split) }
.badge, mark, .chosen { background: color-mix(in srgb, var(--tone) 13%, transparent) }
.badge { color: var(--tone); border-radius: 99px; padding: 2px 10px; font-size: 13px; font-weight: 600; white-space: nowrap }
.status .badge { font-size: 16px; padding: 4px 14px }
.message { border-color: var(--tone) }
.message b, .chosen b { color: var(--tone) }

.scroll, pre { overflow-x: auto }
table { border-collapse: collapse; width: 100%; margin: 0; font-size: 13.5px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 10px; text-align: left; vertical-align: baseline }
th { color: var(--soft); font-weight: 500; white-space: nowrap }
td { border-top: 1px solid var(--rule) }
.number { text-align: right; white-space: nowrap }
details table { width: auto }
.chosen { font-weight: 600 }

pre { margin: 0; counter-reset: line; tab-size: 4 }
.line::before { counter-increment: line; content: counter(line); display: inline-block; width: 3ch;
  margin-right: 2ch; text-align: right; color: var(--soft); opacity: .7 }
.keyword { font-weight: 700 }
.comment { color: var(--soft) }
mark { color: inherit; border-bottom: 2px solid var(--tone); border-radius: 3px 3px 0 0; padding: 1px 0 }

svg { display: block; max-width: 100%; height: auto; fill: var(--ink); font-family: inherit; font-variant-numeric: tabular-nums }
.scroll > svg { min-width: 520px }
svg .paper { fill: none } svg .grid { stroke: var(--rule) } svg .axis { stroke: var(--soft) }
.ink6 { color: var(--ink) }
.pair { display: flex; flex-wrap: wrap; gap: 12px 20px }
.pair > div { min-width: 0 }
)css"));
}

}  // namespace prox
