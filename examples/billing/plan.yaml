# An example price plan. `nephometer plan example --output plan.yaml` makes a copy to edit, and
# `nephometer check --billing-config plan.yaml` compares it with the stored usage.
currency: EUR
seller:
  name: Example Cloud
  address: [1 Example Street, Example Town]
  tax_id: XX123456789
invoice_number: "INV-{year}-{number:4}"
tax: { name: VAT, rate: 20% }

# The adapter can also be csv, json, odoo or module:Export. Paths are relative to this file.
delivery: { adapter: html, output_path: invoices }

# Usage takes the first product that fits. A meter that no product names is free.
products:
  - { name: Nano instance, meter: instance, where: { flavor: m1.nano }, unit: hour, price: 0.005 }
  - { name: Tiny instance, meter: instance, where: { flavor: m1.tiny }, unit: hour, price: 0.01 }
  - { name: Small instance, meter: instance, where: { flavor: m1.small }, unit: hour, price: 0.03 }
  - {
      name: Medium instance,
      meter: instance,
      where: { flavor: m1.medium },
      unit: hour,
      price: 0.06,
    }
  - name: Large instance
    meter: instance
    where: { flavor: m1.large }
    unit: hour
    # To change a price, add one with a date. Editing a price would reprice the whole month.
    prices:
      - { price: 0.14 }
      - { from: 2026-01-16, price: 0.12 }
  - {
      name: Extra large instance,
      meter: instance,
      where: { flavor: m1.xlarge },
      unit: hour,
      price: 0.24,
    }
  # Without this product, a flavor that is not listed above fails its project's bill.
  - { name: Other instance, meter: instance, unit: hour, price: 0.05 }

  # Cinder's notifications give a volume type's id, and polls give its name, so list both.
  - name: SSD storage
    meter: volume.size
    where: { metadata.volume_type: [ssd, 00000000-0000-0000-0000-000000000000] }
    unit: GB-month
    price: 0.20
  - { name: Block storage, meter: volume.size, unit: GB-month, price: 0.12 }
  - { name: Object storage, meter: storage.objects.size, unit: GB-month, price: 0.03 }
  - { name: Floating IP, meter: ip.floating, unit: month, price: 3 }

  - name: Outgoing traffic
    meter: network.outgoing.bytes
    unit: GB
    # Tiers count a project's usage from the start of each month.
    tiers:
      - { up_to: 100, price: 0 }
      - { up_to: 1000, price: 0.05 }
      - { price: 0.03 }

# The keys are project ids. A project that is not listed gets the prices above, and its name from
# Keystone. A customer can also have its own `products`, which come first.
customers:
  demo-shop:
    name: Example Shop Ltd
    address: [2 Example Road, Example Town]
    discount: 10%
    # A customer with a fee gets an invoice even without usage:
    # fees: [{ name: Support, price: 50, unit: month }]
  demo-lab:
    name: Example Laboratory
    tax_id: YY987654321
    tax: { name: Reverse charge, rate: 0% }
