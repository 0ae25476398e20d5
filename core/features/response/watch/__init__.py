"""The watcher: it reads the USGS feed, and issues and sends situation reports while nobody is at the desk.

`watcher` makes one pass. It reads USGS through `feed`, has `reports` judge each ShakeMap, words the news in
`messages` and hands them to `delivery`. What it must remember until the next pass is in `state`.
"""
