"""Methods that go beyond the paper."""
