"""What results say in words and pictures: HTML reports, and the pages of the printed map."""
