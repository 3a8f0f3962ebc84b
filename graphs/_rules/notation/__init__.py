"""What a rules file writes with: tensors, fields, functions and the records that it declares."""
