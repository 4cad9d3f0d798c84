"""The software reliability growth models."""
