/** The style sheet sets no page size, so that it fits whichever paper the printer has. */
import { cssString } from "./text.ts";

const FONTS = `"Helvetica Neue", Arial, "Liberation Sans", sans-serif`;

const STYLE = `
  body { font: 9.5pt/1.4 ${FONTS}; color: #1a1f27; background: #fff;
    max-width: 178mm; margin: 16mm auto; padding: 0 6mm; overflow-wrap: anywhere; }
  h1 { font-size: 24pt; line-height: 1; margin: 0; }
  h2 { font-size: 12pt; margin: 8mm 0 1mm; break-after: avoid; }
  p, dl, dd { margin: 0; }
  small { display: block; font-size: 7.5pt; line-height: 1.25; }
  small, dt, .muted { color: #59616d; }

  header, .parties { display: grid; grid-template-columns: 1fr 92mm; gap: 10mm; }
  header { padding-bottom: 6mm; margin-bottom: 6mm; border-bottom: 1.5pt solid; }
  header h1 { grid-column: 2; }
  .party strong { font-size: 11pt; }
  header .party strong { font-size: 14pt; line-height: 1.2; }
  .party:empty + h1 { grid-column: 1; grid-row: 1; }
  dl { display: grid; grid-template-columns: 24mm 1fr; gap: 0.6mm 3mm; align-content: start; }

  table { width: 100%; border-collapse: separate; border-spacing: 0; table-layout: fixed; }
  table + .detail { margin-top: 3.5mm; }
  tr, .sums, .short { break-inside: avoid; }
  th, td { padding: 1.2mm 0 1.2mm 3mm; text-align: right; vertical-align: top;
    font-weight: 400; font-variant-numeric: tabular-nums; }
  tr > :first-child { padding-left: 0; }
  tr > :first-child, .location { text-align: left; }
  td { border-bottom: 0.5pt solid #d9dde3; }
  thead th { vertical-align: baseline; font-size: 8pt; color: #59616d; border-bottom: 0.75pt solid #1a1f27; }
  .summary .quantity { width: 66mm; }
  .summary .cost { width: 38mm; }

  .sums { width: 92mm; margin: 2mm 0 0 auto; table-layout: auto; break-before: avoid; }
  .sums td { white-space: nowrap; border: 0; }
  .sums .net > * { border-top: 0.5pt solid #d9dde3; }
  .sums .total > * { font-size: 12pt; font-weight: 700; border-top: 1.5pt solid; padding-top: 2mm; }
  .credit { width: 92mm; margin-left: auto; break-before: avoid; }

  .detail { font-size: 8.5pt; line-height: 1.3; }
  .detail th, .detail td { padding-top: 0.8mm; padding-bottom: 0.8mm; }
  .detail thead th:first-child { font-size: 9.5pt; font-weight: 700; color: inherit; }
  th.location { width: 20mm; }
  th.quantity { width: 37mm; }
  th.price { width: 23mm; }
  .subtotal { break-before: avoid; }
  .subtotal > * { font-weight: 700; border: 0; }

  .void { color: #b3261e; border: 1.5pt solid; padding: 3mm 4mm; margin-bottom: 6mm; font-size: 11pt; }
  .watermark { position: fixed; inset: 0; display: grid; place-content: center; overflow: hidden;
    font-size: 130pt; font-weight: 700; color: #b3261e; opacity: 0.1; pointer-events: none; }
  .watermark span { transform: rotate(-30deg); white-space: nowrap; }

  @media screen and (max-width: 640px) {
    header, .parties { display: flex; flex-direction: column; gap: 4mm; }
    .sums, .credit { width: 100%; }
    table { table-layout: auto; overflow-wrap: break-word; }
    thead th { width: auto !important; }
  }
  @media print { body { margin: 0; padding: 0; max-width: none; } }`;

/** @param footer is printed on every page, beside the page number */
export function styleSheet(footer: string): string {
  const small = `font: 8pt ${FONTS}; color: #59616d`;
  return `
  @page {
    margin: 16mm 17mm 19mm;
    @bottom-left { content: ${cssString(footer)}; ${small}; }
    @bottom-right { content: "Page " counter(page) " of " counter(pages); ${small}; white-space: nowrap; }
  }${STYLE}`;
}
