"""The parts of docs/validation.md. Each makes its `section`, in a scratch folder."""
