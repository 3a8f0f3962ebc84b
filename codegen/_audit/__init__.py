"""From a `Derivation` to the audit: sections, a document, and a renderer for each format."""
