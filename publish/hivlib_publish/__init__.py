"""What turns the book's notebooks into a site, PDFs, copies and translations."""
