# Example prices. Copy this directory, and point --billing-config at the copy.
main:
  invoice:object: csv # or json, html, odoo, or module:Export

invoice:config:
  rates:
    file: rates.txt
    names: names.txt
  output_path: invoices
  row_layout: [location, resource, type, start, end, amount, cost]
