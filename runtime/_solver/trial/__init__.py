"""What the schemes with trial functions share: equations of the form D = Δ − Δ Π Δ."""
