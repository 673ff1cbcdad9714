"""The Mesa agent."""
