"""The routes of the JSON API, a module for each tab of the page."""
