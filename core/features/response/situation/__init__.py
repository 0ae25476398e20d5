"""The situation report: the whole chain for one city and one earthquake, told on two pages.

`city` opens the city file, and `chain` runs the separate tools on it. `figures` turns their results into the
`record`, which is the JSON. `briefing` puts the record into the words that the PDF and the `phone` page share.
"""
