"""The hunt for an instance that an outside exact code gets wrong."""
