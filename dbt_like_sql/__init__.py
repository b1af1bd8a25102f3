"""SQL models, one SELECT a file, joined by ref(). `resources.sql` renders them."""
