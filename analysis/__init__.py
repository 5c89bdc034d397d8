"""Pure numbers: fluid properties, layouts, rules, uncertainty and each procedure's reduction."""
