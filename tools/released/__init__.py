"""The public interface and results of each release, and the check that they still hold."""
