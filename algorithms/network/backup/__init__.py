"""BACKUP: networks in which a failure cuts off only what it would with every candidate built."""
