"""The plugins that come with wakelog. They use only the public SDK."""
