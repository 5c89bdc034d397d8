"""The journal, the catalog that follows it, and readings from spreadsheets."""
