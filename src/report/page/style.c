#include "report/page/style.h"

static const char text_rules[] =
    ":root{--ink:#1c2128;--soft:#57606a;--line:#dde2e8;--wash:#f5f7fa;--accent:#0067a3}\n"
    "*{box-sizing:border-box}\n"
    "html{-webkit-text-size-adjust:100%;print-color-adjust:exact}\n"
    "body{margin:0;border-top:5px solid var(--accent);background:#fff;color:var(--ink);"
    "font:16px/1.5 -apple-system,'Segoe UI',Roboto,'Helvetica Neue',Arial,sans-serif}\n"
    "main{max-width:1040px;margin:0 auto;padding:36px 32px 48px;overflow-wrap:break-word}\n"
    "p{margin:10px 0;max-width:52em}\n"
    "h1{margin:6px 0 10px;font-size:30px;line-height:1.25;letter-spacing:-.01em}\n"
    "h2{margin:44px 0 8px;padding-top:18px;border-top:1px solid var(--line);font-size:21px}\n"
    "h3{margin:0 0 6px;font-size:15px}\n"
    "code,.file{font-family:ui-monospace,Menlo,Consolas,'Liberation Mono',monospace;"
    "font-size:.92em}\n"
    ".subject{margin:0;color:var(--soft)}\n"
    ".subject b{margin-right:.5em;color:var(--accent)}\n"
    ".lead{font-size:18px}\n"
    ".aside,figcaption,footer{color:var(--soft);font-size:14px}\n"
    ".warning,.absent{max-width:none;padding:10px 14px;border-radius:4px;font-size:15px}\n"
    ".warning{border-left:4px solid #e69f00;background:#fff7e5}\n"
    ".absent{border:1px dashed #b6bec8;color:var(--soft)}\n"
    ".tiles{display:grid;grid-template-columns:repeat(4,minmax(0,1fr));gap:12px;margin:22px 0}\n"
    ".tiles div{padding:12px 16px;border-radius:8px;background:var(--wash)}\n"
    ".tiles span,.tiles small{display:block;color:var(--soft);font-size:13px}\n"
    ".tiles b{display:block;font-size:24px;line-height:1.3}\n"
    "dl{display:grid;grid-template-columns:max-content minmax(0,1fr);gap:4px 24px;"
    "font-size:15px}\n"
    "dt{color:var(--soft)}\n"
    "dd{margin:0}\n"
    "footer{margin-top:36px}\n";

/* The gradients put a shadow on the side to which a table or a graph can be scrolled. */
static const char table_rules[] =
    ".table{margin:16px 0}\n"
    ".scroll{overflow-x:auto;background:linear-gradient(90deg,#fff 40%,#fff0) left/40px 100% local,"
    "linear-gradient(270deg,#fff 40%,#fff0) right/40px 100% local,"
    "linear-gradient(90deg,#0002,#0000) left/12px 100%,"
    "linear-gradient(270deg,#0002,#0000) right/12px 100%;background-repeat:no-repeat}\n"
    "table{width:100%;border-collapse:collapse;font-size:15px;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:7px 10px;border-bottom:1px solid var(--line);text-align:left}\n"
    "th{border-bottom-color:#9aa4af;color:var(--soft);font-size:13px;vertical-align:bottom}\n"
    "th:first-child,td:first-child{padding-left:0}\n"
    "th:last-child,td:last-child{padding-right:0}\n"
    "td{max-width:26em}\n"
    "td small{display:block;color:var(--soft)}\n"
    ".table:not(:has(th:nth-child(4),.prose)){max-width:640px}\n"
    ":is(.number,.key)+:not([class]){padding-left:28px}\n"
    ".number,.key{text-align:right}\n"
    "td.number,td.key{white-space:nowrap}\n"
    "td.key{font-weight:700}\n"
    "td.prose{width:72%;max-width:none}\n"
    ".bar{width:24%}\n"
    ".bar span{display:block;height:8px;border-radius:4px;"
    "background:linear-gradient(90deg,var(--accent) var(--fill),#e7eaee 0)}\n"
    "summary{padding:8px 0;color:var(--accent);font-size:14px;cursor:pointer}\n";

static const char picture_rules[] =
    ".gallery{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:0 36px}\n"
    "figure{margin:18px 0 10px;break-inside:avoid}\n"
    "figure svg{display:block;width:100%;height:auto;font-family:Helvetica,Arial,sans-serif}\n"
    "figcaption{margin-top:6px}\n"
    ".file{color:#6e7781;font-size:12px;white-space:nowrap}\n"
    ".graph.wide,.graph:only-child{grid-column:1/-1}\n"
    ".station text:first-of-type{font-weight:700}\n"
    ".graph div{overflow-x:auto}\n"
    ".graph svg{min-width:calc(var(--width)*.72);max-width:calc(var(--width)*1.25);margin:auto}\n"
    "@media screen and (max-width:720px){\n"
    "main{padding:22px 14px 32px}\n"
    "h1{font-size:23px}\n"
    ".lead{font-size:16px}\n"
    ".tiles{grid-template-columns:repeat(2,minmax(0,1fr));gap:8px}\n"
    ".tiles b{font-size:20px}\n"
    ".gallery{grid-template-columns:minmax(0,520px)}\n"
    "table,dl{font-size:14px}\n"
    "th,td{padding:6px}\n"
    "td{max-width:10em}\n"
    ".bar{display:none}\n"
    "}\n"
    "@media print{main{padding:12px 0}h2{break-after:avoid}summary{display:none}"
    ".graph svg{min-width:0;max-height:22cm}}\n";

void qt_style_sheet(qt_text *out) {
    qt_text_add(out, text_rules);
    qt_text_add(out, table_rules);
    qt_text_add(out, picture_rules);
    qt_text_printf(out,
                   "@media screen{.table:has(details:not([open])) tbody tr:nth-child(n+%d)"
                   "{display:none}}\n",
                   QT_UNFOLDED_ROWS + 1);
}
